kind: ClusterIssuer
apiVersion: cert-manager.io/v1
metadata: { name: self }
spec: { selfSigned: {} }
---
kind: Issuer
apiVersion: cert-manager.io/v1
metadata: { name: ca, namespace: shop }
spec: { ca: { secretName: ca } }
---
kind: Issuer
apiVersion: cert-manager.io/v1
metadata: { name: acme, namespace: shop }
spec: { acme: { server: "https://acme.test" } }
---
kind: Certificate
apiVersion: cert-manager.io/v1
metadata: { name: ca, namespace: shop }
spec: {
  isCA: true,
  commonName: ca,
  secretName: ca,
  privateKey: { algorithm: Ed25519 },
  issuerRef: { name: self, kind: ClusterIssuer },
}
---
kind: Certificate
apiVersion: cert-manager.io/v1
metadata: { name: api, namespace: shop }
spec:
  secretName: api-tls
  secretTemplate: { labels: { trust: "true" }, annotations: { note: text } }
  issuerRef: { name: ca, kind: Issuer, group: cert-manager.io }
  commonName: api
  subject: { organizations: [Shop], countries: [FR], serialNumber: "1" }
  dnsNames: [api.shop.svc]
  ipAddresses: [10.0.0.1]
  uris: ["spiffe://shop/api"]
  emailAddresses: [api@shop.test]
  usages: [server auth, digital signature]
  duration: 2160h
  renewBefore: 360h
  additionalOutputFormats: [{ type: CombinedPEM }]
  keystores: { jks: { create: false, passwordSecretRef: { name: keys, key: password } } }
  privateKey: { algorithm: ECDSA, size: 256, encoding: PKCS8, rotationPolicy: Never }
---
kind: Bundle
apiVersion: trust.cert-manager.io/v1alpha1
metadata: { name: trust }
spec:
  sources:
    - secret: { name: ca, key: ca.crt }
    - secret: { selector: { matchLabels: { trust: "true" } }, key: ca.crt }
    - useDefaultCAs: false
  target:
    configMap: { key: ca.pem }
    secret: { key: ca.pem }
    namespaceSelector: { matchExpressions: [{ key: kubernetes.io/metadata.name, operator: In, values: [shop] }] }
---
kind: Ingress
apiVersion: networking.k8s.io/v1
metadata:
  name: signed
  namespace: shop
  annotations:
    cert-manager.io/cluster-issuer: absent
    cert-manager.io/subject-countries: FR
    cert-manager.io/secret-template: '{"labels": {"a": "b"}}'
spec: { tls: [{ hosts: [signed.test], secretName: signed }] }
