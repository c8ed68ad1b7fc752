import { type ConvertContext, type Manifest, type Secret, secretValue } from "@dekube/h2c";
import { applicationOf, type Cluster } from "./spec.ts";

export const PORT = 5432;
export const SUPERUSER = "postgres";

/** A role and its password: `null` for none, `undefined` to leave it as it is. */
export interface Login {
  username: string;
  password?: string | null;
}

/** The Secrets that hold a Cluster's passwords. The superuser has none unless access is enabled. */
function secretNames(cluster: Cluster): { owner: string; superuser?: string } {
  const { metadata: { name }, spec: { enableSuperuserAccess, superuserSecret } } = cluster;
  return {
    owner: applicationOf(cluster).secretName ?? `${name}-app`,
    superuser: enableSuperuserAccess ? superuserSecret?.name || `${name}-superuser` : undefined,
  };
}

/** Whether an earlier run, or the Python extension, made passwords for a Cluster. */
export function hasPasswords(cluster: Cluster, ctx: ConvertContext): boolean {
  return ["app", "superuser"].map((suffix) => `${cluster.metadata.name}-${suffix}`).some((secretName) =>
    ctx.recall(passwordKey(cluster, secretName), { adopt: `secrets/${secretName}/password` }) !== undefined
  );
}

/**
 * Adds the owner's and the superuser's Secret where the manifests lack them.
 *
 * @param options.adopt Whether the passwords that the Python extension left are this Cluster's alone.
 * @param options.onStock Whether it was set up for the stock image, whose superuser always has a password.
 */
export function addCredentials(
  cluster: Cluster,
  options: { adopt: boolean; onStock: boolean },
  ctx: ConvertContext,
): void {
  const { name, namespace } = cluster.metadata;
  const generated = (secretName: string) =>
    ctx.password(passwordKey(cluster, secretName), options.adopt ? { adopt: `secrets/${secretName}/password` } : {});
  const add = (secretName: string, defaultName: string, username: string, database: string) => {
    if (ctx.secrets.get(secretName, namespace)) return;
    if (secretName !== defaultName) {
      if (ctx.secrets.named(secretName).length === 1 && !isGenerated(ctx.secrets.named(secretName)[0])) return;
      ctx.warn({
        code: "missing-reference",
        object: cluster,
        message: `Secret ${secretName} was not found, so one is made with a generated password`,
        remedy: "To choose the password, add that Secret to the manifests.",
      });
    }
    ctx.secrets.add(connectionSecret(cluster, secretName, { username, password: generated(secretName), database }));
  };

  const { database, owner } = applicationOf(cluster);
  const names = secretNames(cluster);
  add(names.owner, `${name}-app`, owner, database);
  if (options.onStock) generated(`${name}-superuser`);
  if (names.superuser) add(names.superuser, `${name}-superuser`, SUPERUSER, "*");
}

function passwordKey({ metadata }: Cluster, secretName: string): string {
  return `${metadata.namespace ?? ""}/${secretName}`;
}

function isGenerated(secret: Secret): boolean {
  return secret.metadata.ownerReferences?.[0]?.kind === "Cluster";
}

function connectionSecret(
  { metadata: { name, namespace }, spec }: Cluster,
  secretName: string,
  { username, password, database }: Record<"username" | "password" | "database", string>,
): Secret {
  const host = `${name}-rw`;
  const [near, far] = namespace ? [`${host}.${namespace}`, `${host}.${namespace}.svc.cluster.local`] : [host, host];
  const [user, secret, path] = [username, password, database].map((text) => encodeURIComponent(text.toWellFormed()));
  const uri = (server: string) => `postgresql://${user}:${secret}@${server}:${PORT}/${path}`;
  const jdbcUri = (server: string) => `jdbc:postgresql://${server}:${PORT}/${path}?password=${secret}&user=${user}`;
  const pgpass = [host, `${PORT}`, database, username, password].map((field) => field.replace(/[\\:]/g, "\\$&"));
  return {
    apiVersion: "v1",
    kind: "Secret",
    metadata: {
      name: secretName,
      namespace,
      labels: { ...spec.inheritedMetadata?.labels, "cnpg.io/cluster": name },
      ownerReferences: [{ kind: "Cluster", name }],
    },
    type: "kubernetes.io/basic-auth",
    stringData: {
      username,
      user: username,
      password,
      dbname: database,
      host,
      port: `${PORT}`,
      pgpass: `${pgpass.join(":")}\n`,
      uri: uri(near),
      "jdbc-uri": jdbcUri(near),
      "fqdn-uri": uri(far),
      "fqdn-jdbc-uri": jdbcUri(far),
    },
  };
}

/** The owner and the superuser as the Secrets now have them. Generated Secrets are written out for the user to read. */
export function loginsOf(cluster: Cluster, onStock: boolean, ctx: ConvertContext): { owner: Login; superuser: Login } {
  const read = (secretName: string) => {
    const secret = ctx.secrets.find(secretName, cluster);
    if (secret && isGenerated(secret)) ctx.writeObject(secret);
    return { username: secretValue(secret, "username"), password: passwordIn(secret, cluster, ctx) };
  };
  const names = secretNames(cluster);
  const stated = applicationOf(cluster).owner;
  const { username = stated, password } = read(names.owner);
  if (username !== stated) {
    ctx.warn({
      code: "field-approximated",
      object: cluster,
      message: `the username in Secret ${names.owner} is not the owner ${stated}; that user owns the database instead`,
      remedy: "The operator would refuse this. Make bootstrap.initdb.owner and the Secret's username the same.",
    });
  }
  const unpublished = onStock ? ctx.password(passwordKey(cluster, `${cluster.metadata.name}-superuser`)) : null;
  const superuser = { username: SUPERUSER, password: names.superuser ? read(names.superuser).password : unpublished };
  return { owner: { username, password }, superuser };
}

/** The password in a Secret that a Cluster names. An empty or absent one is reported. */
export function passwordIn(secret: Secret | undefined, cluster: Manifest, ctx: ConvertContext): string | undefined {
  const password = secretValue(secret, "password");
  if (secret && !password) {
    ctx.warn({
      code: "missing-key",
      object: cluster,
      message: `Secret ${secret.metadata.name} has no password, so its role cannot log in with it`,
      remedy: "Add the keys username and password.",
    });
  }
  return password || undefined;
}
