apiVersion: apps/v1
kind: Deployment
metadata:
  name: surgeplan
spec:
  template:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: surgeplan
          image: surgeplan
          args: [service, $(SERVICE), --listen, "0.0.0.0:50051"]
          env:
            - name: SERVICE
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['app.kubernetes.io/component']"}
            # A container sees all of its node's cores, whatever its limit.
            - name: SURGEPLAN_THREADS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu}
            # The network policy lets only gateways in.
            - {name: SURGEPLAN_ALLOW_UNAUTHENTICATED, value: "true"}
            - {name: SURGEPLAN_DRAIN_SECONDS, value: "60"}
          ports:
            - {name: grpc, containerPort: 50051}
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
          startupProbe: {grpc: {port: 50051}, periodSeconds: 2, failureThreshold: 60}
          readinessProbe: {grpc: {port: 50051}, periodSeconds: 5, timeoutSeconds: 5}
          livenessProbe: {grpc: {port: 50051}, periodSeconds: 20, timeoutSeconds: 10, failureThreshold: 6}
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
  name: surgeplan
spec:
  clusterIP: None # The name then lists every replica, and the gateway balances over them.
  ports:
    - {name: grpc, port: 50051}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: surgeplan
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: surgeplan}
  minReplicas: 1
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 900 # A new replica must compile its kernels again.
