# Fits a table in S3, with the AWS_ variables of the existing Secret scale-s3. Each new pod resumes from the checkpoint
# on scale-s3-runs. Set the image and the arguments, then: kubectl apply -f pipelines/kubernetes-s3-job.yaml
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: scale-s3-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
---
apiVersion: batch/v1
kind: Job
metadata:
  name: scale-s3-fit
spec:
  # Spent only on what no rule below matches: a store that is down (4), or a kill such as for memory (137).
  backoffLimit: 20
  # The old pod holds the run folder's lock until it has exited.
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      # A defect, wrong settings, refused data or failed diagnostics would only happen again.
      - action: FailJob
        onExitCodes: { containerName: scale, operator: In, values: [1, 2, 3, 5] }
      # Stopped at a checkpoint.
      - action: Ignore
        onExitCodes: { containerName: scale, operator: In, values: [75] }
      # Evicted, preempted or lost with its node.
      - action: Ignore
        onPodConditions:
          - { type: DisruptionTarget, status: "True" }
  template:
    spec:
      restartPolicy: Never
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      # Service links would turn a service named scale into SCALE_ variables, which are read as settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: scale
          image: registry.example.com/scale:0.1.0
          args:
            - fit
            - s3://lake/flights/
            - --formula=late ~ distance + (1 | carrier)
            - --family=logistic
            - --out=/runs/flights
            - --cache-dir=/cache
            - --cache-size=16GB
          envFrom:
            - secretRef: { name: scale-s3 }
          env:
            # Without keys the pod then fails, and does not borrow its node's role.
            - { name: AWS_EC2_METADATA_DISABLED, value: "true" }
          resources:
            requests: { cpu: "4", memory: 2Gi, ephemeral-storage: 20Gi }
            limits: { cpu: "4", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: cache, mountPath: /cache }
            - { name: runs, mountPath: /runs }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: cache
          emptyDir: { sizeLimit: 20Gi }
        - name: runs
          persistentVolumeClaim: { claimName: scale-s3-runs }
        - name: tmp
          emptyDir: {}
