apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../service]
nameSuffix: -simulation
labels:
  - pairs:
      app.kubernetes.io/component: simulation
    includeSelectors: true
