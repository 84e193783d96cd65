# One job on the cluster of daskcluster.yaml. After a failure or an eviction it resumes.
apiVersion: batch/v1
kind: Job
metadata:
  name: dmg-coordinator
spec:
  backoffLimit: 10
  podFailurePolicy:
    rules:
      # Do not retry after bad input or a disagreement with theory: a retry would repeat it.
      - action: FailJob
        onExitCodes: {operator: In, values: [2, 3]}
  template:
    metadata:
      labels:
        dmg-dist/role: coordinator
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: registry.example/dmg-dist:0.3.0
          command:
            - dmg
            - submit
            - /etc/dmg-job/job.toml
            - --store=s3://dmg-results/results
            - --scheduler=tls://dmg-scheduler:8786
            - --tls-ca=/etc/dmg-tls/tls.crt
            - --tls-cert=/etc/dmg-tls/tls.crt
            - --tls-key=/etc/dmg-tls/tls.key
          envFrom:
            - secretRef: {name: dmg-s3}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "1", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /etc/dmg-tls, readOnly: true}
            - {name: scratch, mountPath: /tmp}
            - {name: job, mountPath: /etc/dmg-job, readOnly: true}
      volumes:
        - {name: tls, secret: {secretName: dmg-tls, defaultMode: 288}} # 0440
        - {name: scratch, emptyDir: {}}
        - {name: job, configMap: {name: dmg-job}}
