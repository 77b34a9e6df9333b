# An example: each Monday, make the party's graph equal to the files on the claim
# `fedkcore-exports`. Create that claim yourself, and have your export job fill it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [cronjob.yaml, access.yaml]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: {name: fedkcore}
      spec:
        template:
          spec:
            containers:
              - name: party
                volumeMounts: [{name: exports, mountPath: /exports, readOnly: true}]
            volumes:
              - name: exports
                persistentVolumeClaim: {claimName: fedkcore-exports, readOnly: true}
