kind: Ingress
apiVersion: networking.k8s.io/v1
metadata:
  name: stripped
  namespace: shop
  annotations:
    traefik.ingress.kubernetes.io/router.tls: "true"
    traefik.ingress.kubernetes.io/router.entrypoints: websecure
    traefik.ingress.kubernetes.io/router.middlewares: shop-chain@kubernetescrd,shop-strip@kubernetescrd,shop-headers@kubernetescrd
spec:
  ingressClassName: traefik
  rules:
    - host: traefik.test
      http: { paths: [{ path: /api, pathType: Prefix, backend: { service: { name: api, port: { number: 80 } } } }] }
---
kind: List
items:
  - {
      kind: Middleware,
      apiVersion: traefik.io/v1alpha1,
      metadata: { name: strip, namespace: shop },
      spec: { stripPrefix: { prefixes: [/api] } },
    }
  - kind: Middleware
    apiVersion: traefik.io/v1alpha1
    metadata: { name: headers, namespace: shop }
    spec: {
      headers: {
        customRequestHeaders: { X-In: a },
        customResponseHeaders: { X-Out: b },
        frameDeny: true,
        stsSeconds: 60,
      },
    }
  - kind: Middleware
    apiVersion: traefik.io/v1alpha1
    metadata: { name: chain, namespace: shop }
    spec: { chain: { middlewares: [{ name: replace, namespace: shop }, { name: auth }] } }
  - kind: Middleware
    apiVersion: traefik.io/v1alpha1
    metadata: { name: replace, namespace: shop }
    spec: { replacePathRegex: { regex: "^/a/(.*)", replacement: /b/$1 } }
  - {
      kind: Middleware,
      apiVersion: traefik.io/v1alpha1,
      metadata: { name: auth, namespace: shop },
      spec: { basicAuth: { secret: keys } },
    }
---
kind: IngressRoute
apiVersion: traefik.io/v1alpha1
metadata: { name: routed, namespace: shop }
spec:
  entryPoints: [websecure]
  tls: { secretName: keys, options: { name: modern } }
  routes:
    - kind: Rule
      match: Host(`route.test`) && (PathPrefix(`/api`) || !HeaderRegexp(`X-Beta`, `^no`))
      priority: 10
      middlewares: [{ name: strip }, { name: ask }, { name: near }, { name: moved }]
      services: [{ name: pool, kind: TraefikService }, { name: api, port: 80, scheme: https, serversTransport: inner }]
---
kind: List
items:
  - kind: TraefikService
    apiVersion: traefik.io/v1alpha1
    metadata: { name: pool, namespace: shop }
    spec: { weighted: { services: [{ name: api, port: 80, weight: 2 }] } }
  - kind: ServersTransport
    apiVersion: traefik.io/v1alpha1
    metadata: { name: inner, namespace: shop }
    spec: { serverName: api.test, rootCAs: [{ secret: keys }] }
  - kind: TLSOption
    apiVersion: traefik.io/v1alpha1
    metadata: { name: modern, namespace: shop }
    spec: { minVersion: VersionTLS12, clientAuth: { clientAuthType: NoClientCert } }
  - kind: Middleware
    apiVersion: traefik.io/v1alpha1
    metadata: { name: ask, namespace: shop }
    spec: { forwardAuth: { address: "http://api.shop/verify", authResponseHeaders: [X-User] } }
  - kind: Middleware
    apiVersion: traefik.io/v1alpha1
    metadata: { name: near, namespace: shop }
    spec: { ipAllowList: { sourceRange: [10.0.0.0/8] } }
  - kind: Middleware
    apiVersion: traefik.io/v1alpha1
    metadata: { name: moved, namespace: shop }
    spec: { redirectRegex: { regex: "^(.*)/old$", replacement: "${1}/new" } }
