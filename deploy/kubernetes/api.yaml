apiVersion: apps/v1
kind: Deployment
metadata:
  name: api
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: api}
  template:
    metadata:
      labels: {app.kubernetes.io/component: api}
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
        - name: api
          image: sparcs
          args: [serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
          ports:
            - {name: http, containerPort: 8000}
          env:
            - name: POSTGRES_PASSWORD
              valueFrom: {secretKeyRef: {name: sparcs, key: POSTGRES_PASSWORD}}
            - name: REDIS_PASSWORD
              valueFrom: {secretKeyRef: {name: sparcs, key: REDIS_PASSWORD}}
            - name: SPARCS_DATABASE_URL
              value: postgresql://sparcs:$(POSTGRES_PASSWORD)@postgres:5432/sparcs
            - name: SPARCS_BROKER_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
            - name: SPARCS_API_KEYS
              valueFrom: {secretKeyRef: {name: sparcs, key: SPARCS_API_KEYS}}
            - name: SPARCS_METRICS_KEYS
              valueFrom: {secretKeyRef: {name: sparcs, key: PROMETHEUS_API_KEY}}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 36
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 10
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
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
apiVersion: v1
kind: Service
metadata:
  name: api
spec:
  selector: {app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: api
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: api}
