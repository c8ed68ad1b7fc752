# deno-fmt-ignore-file
apiVersion: v1
kind: Secret
metadata:
  name: guestbook
stringData:
  admin-password: {{ randAlphaNum 20 | quote }}
  db-password: {{ randAlphaNum 20 | quote }}
