# Fits table.parquet from the existing claim scale-data. Each new pod resumes from the checkpoint on scale-runs.
# Set the image, then: kubectl apply -f pipelines/kubernetes-job.yaml
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: scale-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
---
apiVersion: batch/v1
kind: Job
metadata:
  name: scale-fit
spec:
  # Spent only on what no rule below matches: a failed read or write (4), or a kill such as for memory (137).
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
          args: [fit, /data/table.parquet, --formula, "y ~ .", --family, logistic, --out, /runs/table]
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
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: scale-data, readOnly: true }
        - name: runs
          persistentVolumeClaim: { claimName: scale-runs }
        - name: tmp
          emptyDir: {}
