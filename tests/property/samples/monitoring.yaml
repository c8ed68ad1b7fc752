kind: Prometheus
apiVersion: monitoring.coreos.com/v1
metadata: { name: main, namespace: shop }
spec:
  image: prom/prometheus
  version: v2.42.0
  retention: 7d
  scrapeInterval: 30s
  externalLabels: { site: shop }
  secrets: [keys]
  serviceMonitorSelector: { matchLabels: { team: shop } }
  serviceMonitorNamespaceSelector: {}
  podMonitorSelector: {}
  scrapeConfigSelector: {}
  ruleSelector: { matchExpressions: [{ key: team, operator: Exists }] }
  alerting: { alertmanagers: [{ namespace: shop, name: api, port: http }] }
  remoteWrite: [{ url: "http://api/write" }]
  storage: { volumeClaimTemplate: { metadata: { name: metrics } } }
  securityContext: { runAsUser: 1000 }
---
kind: ServiceMonitor
apiVersion: monitoring.coreos.com/v1
metadata: { name: api, namespace: shop, labels: { team: shop } }
spec:
  jobLabel: app
  targetLabels: [app]
  selector: { matchLabels: { app: api } }
  namespaceSelector: { any: false, matchNames: [shop] }
  endpoints:
    - port: http
      path: /metrics
      interval: 15s
      scheme: https
      honorLabels: true
      params: { format: [text] }
      tlsConfig: { serverName: api, insecureSkipVerify: false, ca: { secret: { name: keys, key: ca.crt } } }
      basicAuth: { username: { name: keys, key: username }, password: { name: keys, key: password } }
      relabelings: [{ sourceLabels: [job], targetLabel: name, regex: (.*), replacement: $1, action: replace }]
      metricRelabelings: [{ sourceLabels: [__name__], regex: go_.*, action: drop }]
---
kind: PodMonitor
apiVersion: monitoring.coreos.com/v1
metadata: { name: api, namespace: shop }
spec: { selector: { matchLabels: { app: api } }, podMetricsEndpoints: [{ port: http }, { targetPort: 8080 }] }
---
kind: PrometheusRule
apiVersion: monitoring.coreos.com/v1
metadata: { name: api, namespace: shop, labels: { team: shop } }
spec: {
  groups: [{ name: api, interval: 1m, rules: [{ alert: Down, expr: up == 0, for: 5m, labels: { severity: page } }] }],
}
---
kind: Alertmanager
apiVersion: monitoring.coreos.com/v1
metadata: { name: main, namespace: shop }
spec: { version: v0.34.0, replicas: 1, configSecret: keys, retention: 48h, web: { timeout: 5 } }
---
kind: ScrapeConfig
apiVersion: monitoring.coreos.com/v1alpha1
metadata: { name: more, namespace: shop }
spec:
  jobName: more
  staticConfigs: [{ targets: ["api:80"], labels: { site: shop } }]
  httpSDConfigs: [{ url: "http://api/targets" }]
  kubernetesSDConfigs: [{ role: Pod, namespaces: { names: [shop] }, selectors: [{ role: Pod, label: app=api }] }]
  relabelings: [{ sourceLabels: [__meta_kubernetes_pod_name], regex: api, action: keep }]
