# Runs the evaluation service on NVIDIA GPUs. The cluster needs NVIDIA's device plugin.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: surgeplan-evaluation
        namespace: surgeplan
      spec:
        template:
          spec:
            tolerations:
              - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}
            containers:
              - name: surgeplan
                image: surgeplan-cuda:0.1.0
                resources:
                  limits:
                    nvidia.com/gpu: 1
