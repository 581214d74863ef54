apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # The autoscaler below sets the number of replicas.
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      terminationGracePeriodSeconds: 60
      containers:
        - name: worker
          image: sparcs
          args: [worker, --concurrency, "2"]
          env:
            - name: POSTGRES_PASSWORD
              valueFrom: {secretKeyRef: {name: sparcs, key: POSTGRES_PASSWORD}}
            - name: REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: sparcs, key: REDIS_PASSWORD}}
            - name: SPARCS_DATABASE_URL
              value: postgresql://sparcs:$(POSTGRES_PASSWORD)@postgres:5432/sparcs
            - name: SPARCS_BROKER_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
            - name: SPARCS_WORKER_ALIVE_FILE
              value: /tmp/alive
          # A new worker compiles its kernel before its first heartbeat.
          startupProbe:
            exec: {command: [test, -e, /tmp/alive]}
            periodSeconds: 5
            failureThreshold: 60
          livenessProbe:
            exec: {command: [sh, -c, "find /tmp/alive -mmin -2 | grep -q ."]}
            periodSeconds: 30
            timeoutSeconds: 10
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 6Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: data, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
---
# A worker with chunks to run uses all of its cores, and an idle one none. So processor use
# follows the queue, and no metrics adapter is needed.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicas: 1
  maxReplicas: 16
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 300
