# Fits table.parquet from the existing claim scale-data, which every node must be able to mount, on eight workers.
# Set the image, keep the pods on one kind of node, and then:
#   pipelines/cluster-certificates.sh tls node
#   kubectl create secret generic scale-tls --from-file=tls/ca.pem --from-file=tls/node.pem --from-file=tls/node.key
#   kubectl create secret generic scale-redis --from-literal=password=$(openssl rand -hex 16)
#   kubectl apply -f pipelines/cluster-kubernetes.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: scale-cluster
data:
  SCALE_TLS_CERT: /tls/node.pem
  SCALE_TLS_KEY: /tls/node.key
  SCALE_TLS_CA: /tls/ca.pem
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: scale-shared-runs
spec:
  # Workers import CSV into the run folder.
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi
---
apiVersion: v1
kind: Service
metadata:
  name: scale-redis
spec:
  selector: { app: scale-redis }
  ports:
    - port: 6379
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: scale-redis
spec:
  # Two at once would split the cluster.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: scale-redis }
  template:
    metadata:
      labels: { app: scale-redis }
    spec:
      automountServiceAccountToken: false
      containers:
        - name: redis
          image: redis:7
          args: [redis-server, --save, "", --requirepass, $(REDIS_PASSWORD)]
          env:
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: scale-redis, key: password } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: scale-worker
spec:
  replicas: 8
  selector:
    matchLabels: { app: scale-worker }
  template:
    metadata:
      labels: { app: scale-worker }
    spec:
      automountServiceAccountToken: false
      # Service links would become SCALE_ variables, which are read as settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: scale
          image: registry.example.com/scale:0.1.0
          args: [worker, --data-root, /data, --write-root, /runs, --port, "11111", --gateway-port, "30000"]
          envFrom:
            - configMapRef: { name: scale-cluster }
          env:
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: scale-redis, key: password } }
            - { name: SCALE_CLUSTER, value: "redis://:$(REDIS_PASSWORD)@scale-redis:6379" }
            - name: SCALE_ADDRESS
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
          resources:
            requests: { cpu: "4", memory: 2Gi }
            limits: { cpu: "4", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data, readOnly: true }
            - { name: runs, mountPath: /runs }
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: data, persistentVolumeClaim: { claimName: scale-data, readOnly: true } }
        - { name: runs, persistentVolumeClaim: { claimName: scale-shared-runs } }
        - { name: tls, secret: { secretName: scale-tls, defaultMode: 0440 } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: scale-cluster-fit
spec:
  # The rules are those of kubernetes-job.yaml, which explains them.
  backoffLimit: 20
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: FailJob
        onExitCodes: { containerName: scale, operator: In, values: [1, 2, 3, 5] }
      - action: Ignore
        onExitCodes: { containerName: scale, operator: In, values: [75] }
      - action: Ignore
        onPodConditions:
          - { type: DisruptionTarget, status: "True" }
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      # Service links would become SCALE_ variables, which are read as settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: scale
          image: registry.example.com/scale:0.1.0
          args: [fit, /data/table.parquet, --formula, "y ~ .", --family, logistic, --out, /runs/table]
          envFrom:
            - configMapRef: { name: scale-cluster }
          env:
            - name: REDIS_PASSWORD
              valueFrom: { secretKeyRef: { name: scale-redis, key: password } }
            - { name: SCALE_CLUSTER, value: "redis://:$(REDIS_PASSWORD)@scale-redis:6379" }
          resources:
            requests: { cpu: "4", memory: 2Gi }
            limits: { cpu: "4", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data, readOnly: true }
            - { name: runs, mountPath: /runs }
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: data, persistentVolumeClaim: { claimName: scale-data, readOnly: true } }
        - { name: runs, persistentVolumeClaim: { claimName: scale-shared-runs } }
        - { name: tls, secret: { secretName: scale-tls, defaultMode: 0440 } }
        - { name: tmp, emptyDir: {} }
