# Links on port 7460, and DNS. An overlay names the neighbours, and any other port or proxy.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fedkcore
  labels: {app.kubernetes.io/name: fedkcore}
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: fedkcore}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{protocol: TCP, port: 7460}]
  egress:
    - ports: [{protocol: TCP, port: 7460}]
    - ports: [{protocol: UDP, port: 53}, {protocol: TCP, port: 53}]
