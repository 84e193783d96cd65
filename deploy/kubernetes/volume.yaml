# The store of daskjob.yaml. Every worker writes to it, so the storage class must offer
# ReadWriteMany, as NFS and CephFS do.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: dmg-results
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi
