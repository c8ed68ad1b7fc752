# deno-fmt-ignore-file
apiVersion: v1
kind: ConfigMap
metadata:
  name: site
data:
  {{- (.Files.Glob "site/*").AsConfig | nindent 2 }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
spec:
  selector:
    matchLabels: { app: web }
  template:
    metadata:
      labels: { app: web }
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - name: httpd
          image: busybox:1.37
          command: [httpd, -f, -p, "8080", -h, /www]
          env:
            - { name: DB_HOST, value: db }
            - name: DB_PASSWORD
              valueFrom:
                secretKeyRef: { name: guestbook, key: db-password }
            - name: ADMIN_PASSWORD
              valueFrom:
                secretKeyRef: { name: guestbook, key: admin-password }
          readinessProbe:
            httpGet: { path: /, port: 8080 }
            periodSeconds: 2
          volumeMounts:
            - { name: site, mountPath: /www }
      volumes:
        - name: site
          configMap:
            name: site
            items:
              - { key: index.html, path: index.html }
              - { key: login.sh, path: cgi-bin/login, mode: 0755 }
---
apiVersion: v1
kind: Service
metadata:
  name: web
spec:
  selector: { app: web }
  ports:
    - { port: 80, targetPort: 8080 }
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: guestbook
spec:
  ingressClassName: nginx
  tls:
    - hosts: [{{ .Values.host | quote }}]
  rules:
    - host: {{ .Values.host | quote }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: web
                port: { number: 80 }
