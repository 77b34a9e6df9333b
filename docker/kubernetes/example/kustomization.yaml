# An overlay to copy. Put in your own images, and your neighbours' addresses for 203.0.113.7.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: fedkcore
resources: [../base]
# Add this once the claim `fedkcore-exports` exists, since the pod waits for it.
# components: [../weekly-sync]
images:
  - {name: fedkcore, newName: registry.example.org/fedkcore, newTag: "1"}
  - {name: kubectl, newName: registry.example.org/kubectl, newTag: "1"}
patches:
  # A party that only calls out needs no load balancer.
  - patch: |
      apiVersion: v1
      kind: Service
      metadata: {name: fedkcore}
      spec:
        type: LoadBalancer
        externalTrafficPolicy: Local  # So that the policy below sees the caller's own address.
        loadBalancerSourceRanges: [203.0.113.7/32]
  - target: {kind: NetworkPolicy, name: fedkcore}
    patch: |
      - {op: add, path: /spec/ingress/0/from, value: [{ipBlock: {cidr: 203.0.113.7/32}}]}
      - {op: add, path: /spec/egress/0/to, value: [{ipBlock: {cidr: 203.0.113.7/32}}]}
