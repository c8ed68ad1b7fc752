/** A chart that generates a value in every way that public ones do. Its pod has all of them as variables. */
export const GENERATOR = {
  "chart/Chart.yaml": "apiVersion: v2\nname: generator\nversion: 1.0.0\n",
  "chart/values.yaml": "host: db\nuser: app\nadmin: letmein\ndays: 365\n",
  "chart/templates/all.yaml": `
{{- $password := .Values.password | default (randAlphaNum 16) }}
{{- $signs := randAscii 24 }}
{{- $ca := genCA "shop-ca" 365 }}
{{- $cert := genSignedCert .Values.host nil (list .Values.host) (int .Values.days) $ca }}
{{- $suffix := randAlphaNum 6 | lower }}
apiVersion: v1
kind: Secret
metadata: { name: app }
data:
  PASSWORD: {{ $password | b64enc }}
  URL: {{ printf "postgres://%s:%s@%s:5432/shop" .Values.user $password .Values.host | b64enc }}
  BASIC: {{ printf "Basic %s" (printf "%s:%s" .Values.user $password | b64enc) | b64enc }}
  SHA: {{ sha256sum $password | b64enc }}
  HTPASSWD: {{ htpasswd .Values.user $password | b64enc }}
  ADMIN_HASH: {{ bcrypt .Values.admin | b64enc }}
  SIGNS: {{ $signs | b64enc }}
  JSON: {{ dict "host" .Values.host "secret" $signs | toJson | b64enc }}
  BYTES: {{ randBytes 32 | b64enc }}
  CA: {{ $ca.Cert | b64enc }}
  CERT: {{ $cert.Cert | b64enc }}
  KEY: {{ $cert.Key | b64enc }}
  SIGNING: {{ genPrivateKey "ecdsa" | b64enc }}
  {{- if .Values.upgraded }}
  DSN: {{ printf "host=%s password=%s" .Values.host $password | b64enc }}
  {{- end }}
---
apiVersion: v1
kind: ConfigMap
metadata: { name: settings-{{ $suffix }} }
data:
  app.ini: |
    {{- if .Values.upgraded }}
    cookie = {{ randAlphaNum 20 }}
    {{- end }}
    host = {{ .Values.host }}
    salt = {{ randAlphaNum 20 }}
    id = {{ uuidv4 }}
    made = {{ now | date "2006-01-02" }}
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: app }
spec:
  template:
    metadata:
      annotations: { rolled: {{ now | quote }}, epoch: {{ now | unixEpoch | quote }} }
    spec:
      containers:
        - name: app
          image: busybox
          args: [{{ if .Values.upgraded }}--verbose, {{ end }}--token, "{{ randAlphaNum 12 }}", --pin, "{{ randNumeric 8 }}"]
          envFrom: [{ secretRef: { name: app } }]
          env:
            - { name: INLINE, value: "key{{ $password }}" }
            - { name: EPOCH, valueFrom: { fieldRef: { fieldPath: "metadata.annotations['epoch']" } } }
          volumeMounts: [{ name: settings, mountPath: /etc/app }]
      volumes: [{ name: settings, configMap: { name: settings-{{ $suffix }} } }]
---
apiVersion: batch/v1
kind: Job
metadata: { name: migrate-{{ randAlphaNum 5 | lower }} }
spec:
  template:
    spec:
      restartPolicy: Never
      containers: [{ name: migrate, image: busybox, env: [{ name: RUN, value: "{{ randAlpha 10 }}" }] }]
`,
};
