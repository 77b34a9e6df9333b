# `sync` runs in the party's own container, the only place from which its operator API is reached.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: fedkcore-sync
  labels: {app.kubernetes.io/name: fedkcore-sync}
spec:
  schedule: "0 5 * * 1"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 7200
      template:
        metadata:
          labels: {app.kubernetes.io/name: fedkcore-sync}
        spec:
          restartPolicy: Never
          serviceAccountName: fedkcore-sync
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: sync
              image: kubectl
              # Without --yes, so that a broken export fails the job and empties no graph.
              command:
                - kubectl
                - exec
                - fedkcore-0
                - --container=party
                - --
                - sh
                - -ec
                - |
                  as_of=`cat /exports/as-of.txt`
                  fedkcore sync --edges /exports/edges.csv --labels /exports/labels.csv --as-of "$as_of"
              resources:
                requests: {cpu: 10m, memory: 64Mi}
                limits: {cpu: 500m, memory: 256Mi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
