# One organisation's party. Use it from an overlay such as ../example, and follow
# docs/many-hosts.md. These files have not run on a cluster; that page says what was checked.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [statefulset.yaml, service.yaml, headless.yaml, networkpolicy.yaml]
