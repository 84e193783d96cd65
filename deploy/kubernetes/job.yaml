# The job file that daskjob.yaml and coordinator.yaml run. To run your own instead:
#   kubectl create configmap dmg-job --from-file=job.toml=JOB.toml
apiVersion: v1
kind: ConfigMap
metadata:
  name: dmg-job
data:
  job.toml: |
    quantity = "unitary"
    n = [8, 16]
    k = 2
    tau = "0.5:2:0.5"
    samples = 2e4
    seed = 1
