# Who may open a connection to the pods of daskjob.yaml and daskcluster.yaml.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: dmg-job
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: dmg-job}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: dmg-job}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: dmg
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: dmg}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: dmg}
    - from:
        - podSelector:
            matchLabels: {dmg-dist/role: coordinator}
      ports:
        - {protocol: TCP, port: 8786}
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}
          podSelector:
            matchLabels: {app.kubernetes.io/name: dask-kubernetes-operator}
      ports:
        - {protocol: TCP, port: 8787}
