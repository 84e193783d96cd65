# Sizes the cluster of daskcluster.yaml to its work. Keep one worker: a run needs it to begin.
apiVersion: kubernetes.dask.org/v1
kind: DaskAutoscaler
metadata:
  name: dmg
spec:
  cluster: dmg
  minimum: 1
  maximum: 100
