kind: Cluster
apiVersion: postgresql.cnpg.io/v1
metadata: { name: pg, namespace: shop }
spec:
  instances: 3
  imageName: ghcr.io/cloudnative-pg/postgresql:16.4
  enableSuperuserAccess: true
  superuserSecret: { name: keys }
  env: [{ name: TZ, value: UTC }]
  resources: { limits: { memory: 1Gi } }
  storage: { size: 1Gi }
  certificates: { serverTLSSecret: keys, serverCASecret: keys, serverAltDNSNames: [pg.test] }
  postgresql: {
    parameters: { max_connections: "50" },
    pg_hba: [host all all all md5],
    shared_preload_libraries: [pgaudit],
  }
  managed: { roles: [{ name: reader, login: true, inRoles: [shop], passwordSecret: { name: keys } }] }
  bootstrap:
    initdb:
      database: shop
      owner: shop
      encoding: UTF8
      dataChecksums: true
      postInitSQL: ["select 1"]
      postInitApplicationSQL: ["select 2"]
      postInitApplicationSQLRefs: { configMapRefs: [{ name: texts, key: init.sql }] }
---
kind: Pooler
apiVersion: postgresql.cnpg.io/v1
metadata: { name: pool, namespace: shop }
spec: {
  cluster: { name: pg },
  type: rw,
  instances: 1,
  pgbouncer: { poolMode: session, parameters: { max_client_conn: "100" } },
}
---
kind: Database
apiVersion: postgresql.cnpg.io/v1
metadata: { name: reports, namespace: shop }
spec:
  cluster: { name: pg }
  name: reports
  owner: shop
  template: template0
  connectionLimit: 5
  schemas: [{ name: raw, owner: reader }]
  extensions: [{ name: postgres_fdw, version: "1.1", schema: raw }]
  fdws: [{ name: plain, handler: "-", usage: [{ name: reader }] }]
  servers: [{ name: far, fdw: postgres_fdw, options: [{ name: host, value: pg-rw }] }]
---
kind: DatabaseRole
apiVersion: postgresql.cnpg.io/v1
metadata: { name: writer, namespace: shop }
spec: { cluster: { name: pg }, name: writer, login: true }
