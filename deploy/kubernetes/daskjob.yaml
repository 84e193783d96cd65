# One job on a cluster of its own, which the operator deletes when the job ends.
# Needs job.yaml, volume.yaml, networkpolicy.yaml and the Secret dmg-tls (docs/kubernetes.md).
apiVersion: kubernetes.dask.org/v1
kind: DaskJob
metadata:
  name: dmg-job
spec:
  cluster:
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
                - --dashboard-address=127.0.0.1:0
                - --tls-ca-file=/etc/dmg-tls/tls.crt
                - --tls-cert=/etc/dmg-tls/tls.crt
                - --tls-key=/etc/dmg-tls/tls.key
              env:
                - {name: DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES, value: "[]"}
              ports:
                - {name: tcp-comm, containerPort: 8786}
              # The operator's schema takes a port's name, and refuses its number.
              readinessProbe:
                tcpSocket: {port: tcp-comm}
              resources: &resources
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
            dask.org/cluster-name: dmg-job
            dask.org/component: scheduler
          ports:
            - {name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm}
      worker:
        replicas: 8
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
                - &address {name: DASK_SCHEDULER_ADDRESS, value: "tls://dmg-job-scheduler:8786"}
                - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
                - {name: MEMORY_LIMIT, valueFrom: {resourceFieldRef: {resource: limits.memory}}}
                - {name: OMP_NUM_THREADS, value: "1"}
                - {name: OPENBLAS_NUM_THREADS, value: "1"}
                - {name: NUMBA_NUM_THREADS, value: "1"}
                - {name: DASK_DISTRIBUTED__WORKER__MEMORY__TARGET, value: "False"}
                - {name: DASK_DISTRIBUTED__WORKER__MEMORY__SPILL, value: "False"}
                - {name: DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE, value: "False"}
                - {name: DASK_DISTRIBUTED__WORKER__HTTP__ROUTES, value: "[]"}
              resources:
                requests: {cpu: "1", memory: 2Gi}
                limits: {cpu: "1", memory: 2Gi}
              securityContext: *container-security
              volumeMounts:
                - *tls-mount
                - *scratch-mount
                - &results-mount {name: results, mountPath: /data}
          volumes:
            - *tls
            - *scratch
            - &results {name: results, persistentVolumeClaim: {claimName: dmg-results}}
  job:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: *pod-security
      # The operator starts this pod before the cluster is up.
      initContainers:
        - name: wait-for-a-worker
          image: *image
          command:
            - python
            - -c
            - |
              from distributed import Client, Security
              cert, key = "/etc/dmg-tls/tls.crt", "/etc/dmg-tls/tls.key"
              keys = Security(tls_ca_file=cert, tls_client_cert=cert, tls_client_key=key)
              with Client("$(DASK_SCHEDULER_ADDRESS)", security=keys, timeout=1800) as client:
                  client.wait_for_workers(1, timeout=1800)
          env: [*address]
          resources: *resources
          securityContext: *container-security
          volumeMounts: [*tls-mount, *scratch-mount]
      containers:
        - name: coordinator
          image: *image
          command:
            - dmg
            - submit
            - /etc/dmg-job/job.toml
            - --store=/data/results
            - --scheduler=$(DASK_SCHEDULER_ADDRESS)
            - --tls-ca=/etc/dmg-tls/tls.crt
            - --tls-cert=/etc/dmg-tls/tls.crt
            - --tls-key=/etc/dmg-tls/tls.key
          env: [*address]
          resources: *resources
          securityContext: *container-security
          volumeMounts:
            - *tls-mount
            - *scratch-mount
            - *results-mount
            - {name: job, mountPath: /etc/dmg-job, readOnly: true}
      volumes:
        - *tls
        - *scratch
        - *results
        - {name: job, configMap: {name: dmg-job}}
