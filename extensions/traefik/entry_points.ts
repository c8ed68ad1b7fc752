import type { ConvertContext, Manifest } from "@dekube/h2c";

/** What Traefik's own settings do to all the routers of an entry point. Names are full ones. */
export type EntryPoint = { middlewares: string[]; tlsOptions?: string; redirects?: boolean };

/** Those for the dashboard and for metrics, which take no router that does not name them. */
export const OWN_ENTRY_POINTS = ["traefik", "metrics"];

const FLAG = /^--entrypoints\.([^.=]+)\.http\.(middlewares|tls\.options|redirections\.entrypoint\.to)=(.*)$/is;

/** The arguments of a Traefik that is among the manifests, which is where its chart puts its settings. */
export function flagsOf(ctx: ConvertContext): string[] {
  return ["Deployment", "DaemonSet"].flatMap((kind) => ctx.manifestsOf(kind)).flatMap(argumentsOf).map(String);
}

/** The entry points that these arguments set up. */
export function entryPointsOf(flags: string[]): Map<string, EntryPoint> {
  const found = new Map<string, EntryPoint>();
  for (const flag of flags) {
    const [, name, setting, value] = FLAG.exec(flag) ?? [];
    if (!name) continue;
    const point = found.get(name) ?? found.set(name, { middlewares: [] }).get(name)!;
    if (/^middlewares/i.test(setting)) point.middlewares.push(...items(value));
    else if (/^tls/i.test(setting)) point.tlsOptions = value;
    else point.redirects = true;
  }
  return found;
}

/** The items of a list with commas. */
export function items(list = ""): string[] {
  return list.split(",").map((item) => item.trim()).filter(Boolean);
}

/** A workload of the wrong shape is reported by its own converter. */
function argumentsOf({ spec }: Manifest): unknown[] {
  const containers = (spec as { template?: { spec?: { containers?: unknown } } } | undefined)?.template?.spec
    ?.containers;
  return Array.isArray(containers) ? containers.flatMap((container) => container?.args ?? []) : [];
}
