# All that `dmg submit --cluster` does, in one namespace. The pods themselves get no token.
# To grant it to a person: kubectl create rolebinding NAME --role=dmg-submit --user=USER
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: dmg-submit
rules:
  # After a failed start, `patch` lifts the finalizer by which the operator would keep the cluster.
  - apiGroups: [kubernetes.dask.org]
    resources: [daskclusters]
    verbs: [create, get, patch, delete]
  # To say why the operator cannot make workers, and to remove a group that has no owner yet.
  - {apiGroups: [kubernetes.dask.org], resources: [daskworkergroups], verbs: [get, delete]}
  - {apiGroups: [kubernetes.dask.org], resources: [daskautoscalers], verbs: [create]}
  - {apiGroups: [networking.k8s.io], resources: [networkpolicies], verbs: [create]}
  - {apiGroups: [""], resources: [secrets], verbs: [create]}
  - {apiGroups: [""], resources: [pods], verbs: [list]}
  # Only to say why a pod cannot be created, or its volume mounted.
  - {apiGroups: [""], resources: [events], verbs: [list]}
  # A WebSocket opens with a GET; newer API servers ask for `create` as well.
  - {apiGroups: [""], resources: [pods/portforward], verbs: [get, create]}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: dmg-submit
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: dmg-submit
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: dmg-submit}
subjects:
  - {kind: ServiceAccount, name: dmg-submit}
