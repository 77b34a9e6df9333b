# A StatefulSet needs a headless Service, and an overlay cannot make a load balancer of one.
apiVersion: v1
kind: Service
metadata:
  name: fedkcore-headless
  labels: {app.kubernetes.io/name: fedkcore}
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: fedkcore}
  ports: [{name: link, port: 7460, targetPort: link}]
