apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../service]
nameSuffix: -geodata
labels:
  - pairs:
      app.kubernetes.io/component: geodata
    includeSelectors: true
