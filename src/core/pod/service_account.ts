import type { PlanFile } from "../../pacts/context.ts";
import type { Context } from "../context.ts";
import type { Folder } from "../storage/folders.ts";
import type { PodScope } from "./scope.ts";

/** Where Kubernetes mounts a pod's service account. */
export const ACCOUNT_PATH = "/var/run/secrets/kubernetes.io/serviceaccount";

/** Its volume's name, which no manifest can give. */
export const ACCOUNT_VOLUME = "service_account";

/** The ConfigMap that a cluster puts in every namespace. */
export const ROOT_CA_NAME = "kube-root-ca.crt";

/** A CA that vouches for nothing: its key was thrown away when it had signed this. */
export const ROOT_CA = `-----BEGIN CERTIFICATE-----
MIIBfjCCASSgAwIBAgIUfXxVIr4z3hPyVc/OxV+/rlvgkw4wCgYIKoZIzj0EAwIw
HDEaMBgGA1UEAwwRbm8gS3ViZXJuZXRlcyBBUEkwIBcNMjAwMTAxMDAwMDAwWhgP
MjEyMDAxMDEwMDAwMDBaMBwxGjAYBgNVBAMMEW5vIEt1YmVybmV0ZXMgQVBJMFkw
EwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEzcfHUgkbTw2fqEU62CB+0an9uhhoTSlp
zu9LCxHEztykEZ7BZUPpchjBYSy9SuqaJtqSAdexDbE2I5cCx4Mom6NCMEAwDwYD
VR0TAQH/BAUwAwEB/zAOBgNVHQ8BAf8EBAMCAgQwHQYDVR0OBBYEFFtTTRJSnHSu
GTW6IgfIoJ3kcilMMAoGCCqGSM49BAMCA0gAMEUCIBMGww/GM8fPVJ6MTj08QXfd
Ujm4uP/WffvCdAEEO70oAiEA5sB7G1uyNm38CePfTj+A9zjmwRqm2eALUsU4r748
W+0=
-----END CERTIFICATE-----
`;

/** The start of 2020 and of 2120, in seconds. */
const [ISSUED, EXPIRES] = [1_577_836_800, 4_733_510_400];

/** The folder of a pod's service account, unless automount is off. Many programs will not start without it. */
export function accountFolder(ctx: Context, scope: PodScope): Folder | undefined {
  const { namespace, account } = identityOf(scope);
  const key = `${namespace}/${account}`;
  if (!(scope.template?.spec?.automountServiceAccountToken ?? !withoutAutomount(ctx).has(key))) return undefined;
  return ctx.cached(`account ${key}`, 0, () => newFolder(scope));
}

function withoutAutomount(ctx: Context): Set<string> {
  const accounts = ctx.manifests.get("ServiceAccount") ?? [];
  return ctx.cached("accounts without automount", accounts.length, () =>
    new Set(
      accounts.filter(({ automountServiceAccountToken }) => automountServiceAccountToken === false)
        .map(({ metadata: { namespace = "default", name } }) => `${namespace}/${name}`),
    ));
}

function newFolder(scope: PodScope): Folder {
  const { namespace, account } = identityOf(scope);
  const files = new Map<string, PlanFile>([
    ["ca.crt", { content: ROOT_CA }],
    ["namespace", { content: namespace }],
    ["token", { content: accountToken(scope) }],
  ]);
  const path = `configmaps/h2c_accounts/${namespace}_${account.replace(/[^\w.-]/g, "-")}`;
  return { path, signature: `${namespace}/${account}`, partial: false, files };
}

/** A token that parses, with a signature that no key made. */
export function accountToken(scope: PodScope): string {
  const { namespace, account } = identityOf(scope);
  const issuer = "https://kubernetes.default.svc.cluster.local";
  const claims = {
    aud: [issuer],
    exp: EXPIRES,
    iat: ISSUED,
    iss: issuer,
    "kubernetes.io": { namespace, serviceaccount: { name: account } },
    sub: `system:serviceaccount:${namespace}:${account}`,
  };
  return [JSON.stringify({ alg: "RS256", typ: "JWT" }), JSON.stringify(claims), "not signed"].map((part) =>
    new TextEncoder().encode(part).toBase64({ alphabet: "base64url", omitPadding: true })
  ).join(".");
}

/** The namespace and name of a pod's service account. */
function identityOf({ manifest, template }: PodScope): { namespace: string; account: string } {
  const account = template?.spec?.serviceAccountName || template?.spec?.serviceAccount || "default";
  return { namespace: manifest.metadata.namespace ?? "default", account };
}
