apiVersion: apps/v1
kind: Deployment
metadata:
  name: surgeplan-gateway
  labels: &gateway
    app.kubernetes.io/component: gateway
spec:
  selector:
    matchLabels: *gateway
  template:
    metadata:
      labels: *gateway
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *gateway
      containers:
        - name: surgeplan
          image: surgeplan
          args: [serve, --host, 0.0.0.0, --port, "8000"]
          envFrom:
            - configMapRef: {name: surgeplan-gateway}
            - secretRef: {name: surgeplan}
          env:
            # Named, so that a Secret without it stops the pod and no gateway falls back on SQLite.
            - name: SURGEPLAN_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: surgeplan, key: SURGEPLAN_DATABASE_URL}
          ports:
            - {name: http, containerPort: 8000}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 4Gi}
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 60}
          # With a service down, a gateway can still take jobs and give out plans.
          readinessProbe: {httpGet: {path: "/readyz?services=false", port: http}, periodSeconds: 5, timeoutSeconds: 10}
          livenessProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 20, timeoutSeconds: 10, failureThreshold: 6}
          lifecycle:
            preStop:
              exec: {command: [sleep, "5"]} # Until the Service has stopped sending requests here.
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: cache, mountPath: /cache}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: cache, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: surgeplan-gateway
spec:
  selector:
    app.kubernetes.io/component: gateway
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: surgeplan-gateway
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: surgeplan-gateway}
  minReplicas: 2
  maxReplicas: 4
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: surgeplan-gateway
spec:
  minAvailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/component: gateway
