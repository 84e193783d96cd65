# A standing cluster for many jobs, whose workers write to S3.
# Needs networkpolicy.yaml and the Secrets dmg-tls and dmg-s3 (docs/kubernetes.md).
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: dmg
spec:
  scheduler:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: &pod-security
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: scheduler
          image: &image registry.example/dmg-dist:0.3.0
          command:
            - dask
            - scheduler
            - --host=0.0.0.0
            - --protocol=tls
            - --port=8786
            - --no-dashboard
            # The autoscaler's API, without authentication: networkpolicy.yaml guards it.
            - --dashboard-address=0.0.0.0:8787
            - --tls-ca-file=/etc/dmg-tls/tls.crt
            - --tls-cert=/etc/dmg-tls/tls.crt
            - --tls-key=/etc/dmg-tls/tls.key
          env:
            - {name: DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES, value: "['distributed.http.scheduler.api']"}
            # Ask for one worker per task. Only a few tasks wait at once, too few for the default.
            - {name: DASK_DISTRIBUTED__ADAPTIVE__TARGET_DURATION, value: 100ms}
          ports:
            - {name: tcp-comm, containerPort: 8786}
            - {name: http-dashboard, containerPort: 8787}
          # The operator's schema takes a port's name, and refuses its number.
          readinessProbe:
            tcpSocket: {port: tcp-comm}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "1", memory: 2Gi}
          securityContext: &container-security
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - &tls-mount {name: tls, mountPath: /etc/dmg-tls, readOnly: true}
            - &scratch-mount {name: scratch, mountPath: /tmp}
      volumes:
        - &tls {name: tls, secret: {secretName: dmg-tls, defaultMode: 288}} # 0440
        - &scratch {name: scratch, emptyDir: {}}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: dmg
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm}
        - {name: http-dashboard, protocol: TCP, port: 8787, targetPort: http-dashboard}
  worker:
    replicas: 1
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 2
      securityContext: *pod-security
      containers:
        - name: worker
          image: *image
          command:
            - dask
            - worker
            - $(DASK_SCHEDULER_ADDRESS)
            - --name=$(DASK_WORKER_NAME)
            - --host=$(POD_IP)
            - --nthreads=1
            - --memory-limit=$(MEMORY_LIMIT)
            - --no-nanny
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
            - --tls-ca-file=/etc/dmg-tls/tls.crt
            - --tls-cert=/etc/dmg-tls/tls.crt
            - --tls-key=/etc/dmg-tls/tls.key
          env:
            - {name: DASK_SCHEDULER_ADDRESS, value: "tls://dmg-scheduler:8786"}
            - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
            - {name: MEMORY_LIMIT, valueFrom: {resourceFieldRef: {resource: limits.memory}}}
            - {name: OMP_NUM_THREADS, value: "1"}
            - {name: OPENBLAS_NUM_THREADS, value: "1"}
            - {name: NUMBA_NUM_THREADS, value: "1"}
            - {name: DASK_DISTRIBUTED__WORKER__MEMORY__TARGET, value: "False"}
            - {name: DASK_DISTRIBUTED__WORKER__MEMORY__SPILL, value: "False"}
            - {name: DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE, value: "False"}
            - {name: DASK_DISTRIBUTED__WORKER__HTTP__ROUTES, value: "[]"}
          envFrom:
            - secretRef: {name: dmg-s3}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "1", memory: 2Gi}
          securityContext: *container-security
          volumeMounts:
            - *tls-mount
            - *scratch-mount
      volumes:
        - *tls
        - *scratch
