# A gateway takes requests from the namespaces labelled surgeplan/access=true: those of the ingress
# controller and of Prometheus. It may call out, to the database and the identity provider.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: surgeplan-gateway
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/component: gateway
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              surgeplan/access: "true"
      ports:
        - port: 8000
---
# A service hears only from gateways, and calls nothing but DNS and a collector of traces.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: surgeplan-services
spec:
  podSelector:
    matchLabels:
      surgeplan/tier: service
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/component: gateway
      ports:
        - port: 50051
  egress:
    - to:
        - namespaceSelector: {}
      ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
        - {port: 4318, protocol: TCP}
