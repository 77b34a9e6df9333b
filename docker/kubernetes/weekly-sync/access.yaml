# Whoever can run a pod under this account can run any command in the party's, and read its key.
apiVersion: v1
kind: ServiceAccount
metadata: {name: fedkcore-sync}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: fedkcore-sync}
rules:
  - {apiGroups: [""], resources: [pods], resourceNames: [fedkcore-0], verbs: [get]}
  - {apiGroups: [""], resources: [pods/exec], resourceNames: [fedkcore-0], verbs: [create, get]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: fedkcore-sync}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: fedkcore-sync}
subjects: [{kind: ServiceAccount, name: fedkcore-sync}]
