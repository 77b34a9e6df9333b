# The link port and no other. An overlay opens it to neighbours outside the cluster.
apiVersion: v1
kind: Service
metadata:
  name: fedkcore
  labels: {app.kubernetes.io/name: fedkcore}
spec:
  selector: {app.kubernetes.io/name: fedkcore}
  ports: [{name: link, port: 7460, targetPort: link}]
