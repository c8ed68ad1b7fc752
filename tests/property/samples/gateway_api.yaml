kind: Gateway
apiVersion: gateway.networking.k8s.io/v1
metadata: { name: edge, namespace: shop }
spec:
  gatewayClassName: any
  listeners:
    - name: https
      hostname: "*.shop.test"
      port: 443
      protocol: HTTPS
      tls: { mode: Terminate, certificateRefs: [{ kind: Secret, name: keys }] }
      allowedRoutes: {
        namespaces: { from: Selector, selector: { matchLabels: { kubernetes.io/metadata.name: shop } } },
      }
    - { name: http, port: 80, protocol: HTTP, allowedRoutes: { kinds: [{ kind: HTTPRoute }] } }
---
kind: HTTPRoute
apiVersion: gateway.networking.k8s.io/v1
metadata: { name: api, namespace: shop, creationTimestamp: "2026-01-01T00:00:00Z" }
spec:
  parentRefs: [{ name: edge, namespace: shop, sectionName: https }, { name: edge, port: 80 }]
  hostnames: [api.shop.test]
  rules:
    - matches:
        - path: { type: PathPrefix, value: /v1 }
          method: GET
          headers: [{ type: Exact, name: X-Beta, value: "1" }]
          queryParams: [{ type: RegularExpression, name: page, value: "[0-9]+" }]
      filters:
        - { type: URLRewrite, urlRewrite: { hostname: api, path: { type: ReplacePrefixMatch, replacePrefixMatch: / } } }
        - {
            type: RequestHeaderModifier,
            requestHeaderModifier: { set: [{ name: A, value: a }], add: [{ name: B, value: b }], remove: [C] },
          }
        - { type: ResponseHeaderModifier, responseHeaderModifier: { set: [{ name: D, value: d }] } }
      timeouts: { request: 10s }
      backendRefs: [
        { kind: Service, name: api, namespace: shop, port: 80, weight: 9 },
        { name: api, port: 80, weight: 1 },
      ]
    - filters:
        - type: RequestRedirect
          requestRedirect: {
            scheme: https,
            hostname: shop.test,
            port: 443,
            statusCode: 301,
            path: { type: ReplaceFullPath, replaceFullPath: / },
          }
---
kind: GRPCRoute
apiVersion: gateway.networking.k8s.io/v1
metadata: { name: rpc, namespace: shop }
spec:
  parentRefs: [{ name: edge }]
  hostnames: [rpc.shop.test]
  rules:
    - {
        matches: [{ method: { type: Exact, service: shop.Cart, method: Add } }],
        backendRefs: [{ name: api, port: 80 }],
      }
---
kind: ReferenceGrant
apiVersion: gateway.networking.k8s.io/v1beta1
metadata: { name: blog, namespace: shop }
spec: {
  from: [{ group: gateway.networking.k8s.io, kind: HTTPRoute, namespace: blog }],
  to: [{ group: "", kind: Service }],
}
---
kind: ListenerSet
apiVersion: gateway.networking.k8s.io/v1
metadata: { name: team, namespace: shop }
spec:
  parentRef: { name: shared, namespace: infra }
  listeners: [{ name: team, hostname: team.test, port: 443, protocol: HTTPS }]
---
kind: HTTPRoute
apiVersion: gateway.networking.k8s.io/v1
metadata: { name: team, namespace: shop }
spec:
  parentRefs: [{ kind: ListenerSet, name: team }]
  rules: [{ name: all, backendRefs: [{ name: api, port: 80 }] }]
---
kind: BackendTLSPolicy
apiVersion: gateway.networking.k8s.io/v1
metadata: { name: api, namespace: shop }
spec:
  targetRefs: [{ group: "", kind: Service, name: api, sectionName: tls }]
  validation: { hostname: api.test, wellKnownCACertificates: System }
---
kind: SecurityPolicy
apiVersion: gateway.envoyproxy.io/v1alpha1
metadata: { name: team, namespace: shop }
spec: { targetRefs: [{ kind: HTTPRoute, name: team }], jwt: {} }
