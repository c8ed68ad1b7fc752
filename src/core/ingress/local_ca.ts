import type { Mount } from "../../pacts/compose.ts";
import type { ConvertContext } from "../../pacts/context.ts";
import { Context } from "../context.ts";

/** On the proxy's service, the path in its container of the certificate that clients must trust. */
export const CA_LABEL = "io.dekube.ca";

/** The project's own certificate authority. */
export type LocalCa = {
  /** As PEM, like `key`. */
  certificate: string;
  key: string;
  /** In milliseconds since 1970. */
  expires: number;
  /** Eight hex digits that differ between authorities: OpenSSL's hash of its name. */
  id: string;
  /** A new server certificate for these names and addresses. */
  sign(names: string[]): Promise<Pick<LocalCa, "certificate" | "key" | "expires">>;
};

const RENEW_BEFORE = 30 * 86_400_000;
/** No Kubernetes name holds `_`, so this folder is free. */
const FILE = "configmaps/h2c_ca/ca.crt";
const TARGET = "/h2c/ca.crt";
const TRUSTED = "/etc/ssl/certs";

/**
 * The CA that an ingress provider signs with when `local` or `proxy.trust_ca` is set, so that containers can be given
 * it before the proxy has run. It is made on first use and kept. The provider then sets the label `io.dekube.ca` on its
 * service, to the path of the certificate in that container.
 *
 * @example
 * ```ts
 * import { type ConvertContext, localCa } from "@dekube/h2c";
 *
 * async function certificateFor(host: string, ctx: ConvertContext): Promise<string> {
 *   return (await (await localCa(ctx)).sign([host])).certificate;
 * }
 * ```
 */
export async function localCa(ctx: ConvertContext): Promise<LocalCa> {
  // The engine's own, so that it outlasts a change of provider.
  const engine = new Context(Context.of(ctx).state);
  const kept: Omit<LocalCa, "sign"> | null = JSON.parse(engine.recall("ca") ?? "null");
  const ca = kept && kept.expires - Date.now() > RENEW_BEFORE
    ? kept
    : await (await import("./certificates.ts")).newAuthority();
  engine.keep("ca", JSON.stringify(ca));
  return { ...ca, sign: async (names) => (await import("./certificates.ts")).newServerCertificate(names, ca) };
}

/** Adds the CA to what these services trust. Variables such as `SSL_CERT_FILE` would take the public CAs away. */
export async function giveCa(names: string[], ctx: Context): Promise<void> {
  const { certificate, id } = await localCa(ctx);
  ctx.files.set(FILE, { content: certificate });
  const origin = { kind: "files", volume: "h2c-ca", needed: true } as const;
  const mount = (target: string): Mount => ({ type: "bind", source: `./${FILE}`, target, read_only: true, origin });
  for (const name of names) {
    const service = ctx.state.services[name];
    // Nothing can be mounted inside a read-only folder.
    const hidden = service.volumes?.some(({ target }) => `${TRUSTED}/`.startsWith(target.replace(/\/?$/, "/")));
    service.volumes = [...service.volumes ?? [], mount(TARGET), ...hidden ? [] : [mount(`${TRUSTED}/${id}.0`)]];
    service.environment = { NODE_EXTRA_CA_CERTS: TARGET, ...service.environment };
    if (!hidden && service.environment.NODE_EXTRA_CA_CERTS === TARGET) continue;
    ctx.warn({
      code: "field-approximated",
      object: `service ${name}`,
      message: `has its own ${hidden ? TRUSTED : "NODE_EXTRA_CA_CERTS"}, so it may not trust the proxy's CA`,
      remedy: `If it calls the stack's HTTPS URLs, point it at ${TARGET} under \`overrides\`.`,
    });
  }
}
