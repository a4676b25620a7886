apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../service]
nameSuffix: -milp
labels:
  - pairs:
      app.kubernetes.io/component: milp
    includeSelectors: true
