kind: Deployment
apiVersion: apps/v1
metadata: { name: graphs, namespace: shop }
spec:
  template:
    spec:
      initContainers: [{ name: wait, image: bitnami/kubectl, args: [rollout, status, deploy/api] }]
      containers:
        - name: graphs
          image: prom/prometheus
          volumeMounts: [{ name: found, mountPath: /found }, { name: settings, mountPath: /etc/settings }]
        - name: fetch
          image: kiwigrid/k8s-sidecar
          env: [{ name: LABEL, value: dashboard }, { name: FOLDER, value: /out }]
          volumeMounts: [{ name: found, mountPath: /out }]
      volumes: [{ name: found, emptyDir: {} }, { name: settings, configMap: { name: settings } }]
---
kind: ConfigMap
apiVersion: v1
metadata:
  name: orders
  namespace: shop
  labels: { dashboard: "1" }
  annotations: { k8s-sidecar-target-directory: sales }
data: { orders.json: "{}" }
---
kind: ConfigMap
apiVersion: v1
metadata: { name: settings, namespace: shop }
data:
  rabbitmq.conf: cluster_formation.peer_discovery_backend = k8s
  prometheus.yml: "scrape_configs: [{job_name: all, kubernetes_sd_configs: [{role: endpoints}, {role: service}]}]"
---
kind: Role
apiVersion: rbac.authorization.k8s.io/v1
metadata: { name: reader, namespace: shop }
rules: [{ apiGroups: [""], resources: [configmaps, leases], verbs: [get] }]
---
kind: RoleBinding
apiVersion: rbac.authorization.k8s.io/v1
metadata: { name: reader, namespace: shop }
roleRef: { kind: Role, name: reader }
subjects: [{ kind: ServiceAccount, name: default }]
