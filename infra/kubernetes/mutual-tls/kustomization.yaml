# Mutual TLS between gateways and services. It needs a Secret named surgeplan-tls with ca.crt,
# tls.crt and tls.key, whose certificate names surgeplan-geodata, -evaluation, -milp and -simulation.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
patches:
  - target: {kind: Deployment}
    patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: every
      spec:
        template:
          spec:
            containers:
              - name: surgeplan
                env:
                  - {name: SURGEPLAN_TLS_CA, value: /tls/ca.crt}
                  - {name: SURGEPLAN_TLS_CERT, value: /tls/tls.crt}
                  - {name: SURGEPLAN_TLS_KEY, value: /tls/tls.key}
                volumeMounts:
                  - {name: tls, mountPath: /tls, readOnly: true}
            volumes:
              - name: tls
                secret: {secretName: surgeplan-tls}
  # Kubernetes' own gRPC probe shows no certificate.
  - target: {kind: Deployment, labelSelector: surgeplan/tier=service}
    patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: every
      spec:
        template:
          spec:
            containers:
              - name: surgeplan
                startupProbe: {grpc: null, tcpSocket: {port: grpc}}
                readinessProbe: {grpc: null, tcpSocket: {port: grpc}}
                livenessProbe: {grpc: null, tcpSocket: {port: grpc}}
