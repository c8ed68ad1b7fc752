/** PostgreSQL with a generated password, behind a `lookup`, and a client that has it in a URL. */
export const DATABASE = {
  "Chart.yaml": "apiVersion: v2\nname: database\nversion: 1.0.0\n",
  "values.yaml": "host: db\n",
  "templates/all.yaml": `
{{- $found := lookup "v1" "Secret" .Release.Namespace "db" }}
{{- $password := dig "data" "password" "" $found | b64dec | default (randAlphaNum 16) }}
apiVersion: v1
kind: Secret
metadata: { name: db }
data:
  password: {{ $password | b64enc }}
  url: {{ printf "postgres://postgres:%s@%s/postgres" $password .Values.host | b64enc }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: { name: db }
spec: {}
---
apiVersion: v1
kind: Service
metadata: { name: db }
spec: { selector: { app: db }, ports: [{ port: 5432 }] }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: db }
spec:
  template:
    metadata: { labels: { app: db } }
    spec:
      containers:
        - name: db
          image: postgres:15
          env: [{ name: POSTGRES_PASSWORD, valueFrom: { secretKeyRef: { name: db, key: password } } }]
          volumeMounts: [{ name: data, mountPath: /var/lib/postgresql/data }]
      volumes: [{ name: data, persistentVolumeClaim: { claimName: db } }]
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: client }
spec:
  template:
    spec:
      containers:
        - name: client
          image: postgres:15
          command: [sleep, "600"]
          env: [{ name: URL, valueFrom: { secretKeyRef: { name: db, key: url } } }]
`,
};
