# It needs a Secret named surgeplan; see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: surgeplan
labels:
  - pairs:
      app.kubernetes.io/name: surgeplan
    includeSelectors: true
resources:
  - gateway.yaml
  - network.yaml
  - geodata
  - evaluation
  - milp
  - simulation
images:
  - name: surgeplan
    newTag: 0.1.0
configMapGenerator:
  - name: surgeplan-gateway
    literals:
      - SURGEPLAN_GEODATA_ADDRESS=surgeplan-geodata:50051
      - SURGEPLAN_EVALUATION_ADDRESS=surgeplan-evaluation:50051
      - SURGEPLAN_MILP_ADDRESS=surgeplan-milp:50051
      - SURGEPLAN_SIMULATION_ADDRESS=surgeplan-simulation:50051
      - SURGEPLAN_MAX_RUNNING_JOBS=2
      - SURGEPLAN_SERVICE_WAIT_SECONDS=600
      - SURGEPLAN_DRAIN_SECONDS=60
