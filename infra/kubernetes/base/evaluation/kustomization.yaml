apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../service]
nameSuffix: -evaluation
labels:
  - pairs:
      app.kubernetes.io/component: evaluation
    includeSelectors: true
