apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: fedkcore
  labels: {app.kubernetes.io/name: fedkcore}
spec:
  # A party is one process. Never raise this.
  replicas: 1
  serviceName: fedkcore-headless
  # Or a pod that is not ready, as with a wrong image, would never be replaced by an update.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: fedkcore}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fedkcore}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Or every start would make the key readable by its group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: party
          image: fedkcore
          imagePullPolicy: IfNotPresent
          # Waits for `fedkcore init` in this container, so that the key is only ever in the volume.
          command: [python, -m, fedkcore.containers.start, --wait]
          workingDir: /files
          env:
            # A folder of our own, since the volume's root belongs to root.
            - {name: FEDKCORE_HOME, value: /var/lib/fedkcore/home}
            - {name: TMPDIR, value: /tmp}
          ports: [{name: link, containerPort: 7460}]
          # The operator API is on the pod's loopback, which an HTTP probe would not reach.
          readinessProbe:
            exec: {command: [python, -m, fedkcore.containers.health]}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 12
          livenessProbe:
            exec: {command: [python, -m, fedkcore.containers.health, --or-no-home]}
            periodSeconds: 30
            timeoutSeconds: 10
            failureThreshold: 10
          # Commands given with `kubectl exec`, such as `sync`, count towards these too.
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: home, mountPath: /var/lib/fedkcore}
            - {name: files, mountPath: /files}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: files, emptyDir: {sizeLimit: 2Gi}}
        - {name: tmp, emptyDir: {sizeLimit: 2Gi}}
  # The claim that this makes outlives the StatefulSet, so `kubectl delete -k` spares the key.
  volumeClaimTemplates:
    - metadata: {name: home}
      spec:
        accessModes: [ReadWriteOnce]
        resources: {requests: {storage: 5Gi}}
