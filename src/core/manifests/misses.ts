import { describe } from "../../pacts/diagnostics.ts";
import { yamlText } from "../compose/yaml_text.ts";
import type { Context } from "../context.ts";
import { reportFallback } from "../report.ts";
import type { Miss } from "../state.ts";
import { ALL_KEYS, keysTakenFrom, promisedSecret } from "./secret_references.ts";

/** Each warning carries the remedy, so it must not grow with them. The next run shows further Secrets. */
const SECRETS_IN_REMEDY = 20;
const REMEDY = "Add it to the source or under `manifests` in dekube.yaml, or install the extension that creates it.";

/** Warns about the references so far that found nothing in their namespace. */
export function reportMisses(ctx: Context): void {
  const missing: [Miss, string][] = [];
  for (const miss of ctx.state.misses.splice(0)) {
    const { index, name, namespace, from, optional, foundIn } = miss;
    if (optional) continue;
    const { kind, byName } = ctx.state[index];
    const found = byName.get(name)?.map(({ metadata }) => metadata.namespace) ?? [];
    if (found.includes(namespace) || (found.length === 1 && found[0] === undefined)) {
      ctx.warn({
        code: "late-object",
        object: from,
        message: `${kind} ${name} was added by an extension only after it was needed`,
        remedy: "Give the extension that adds it a priority below 500.",
      });
      continue;
    }
    if (foundIn !== undefined) {
      reportFallback(ctx.state, from, `${kind} ${name}`, foundIn);
      continue;
    }
    const elsewhere = found.length > 0 ? ` in its namespace (only in ${found.join(", ")})` : "";
    missing.push([miss, `${kind} ${name} was not found${elsewhere}`]);
  }
  const secrets = missing.map(([miss]) => miss).filter(({ index }) => index === "secrets");
  const supply = secrets.length > 0 ? supplyRemedy(ctx, secrets) : "";
  for (const [{ index, from }, message] of missing) {
    ctx.warn({ code: "missing-reference", object: from, message, remedy: index === "secrets" ? supply : REMEDY });
  }
}

/** One remedy for all missing Secrets, since dekube.yaml can have the key only once. */
function supplyRemedy(ctx: Context, misses: Miss[]): string {
  const objects = [...ctx.manifests.values()].flat();
  const users = new Map(objects.map((object) => [describe(object), object]));
  const promised = objects.flatMap((object) => {
    const secret = promisedSecret(object);
    return secret ? [{ ...secret, namespace: object.metadata.namespace }] : [];
  });
  const byId = Map.groupBy(misses, ({ namespace, name }) => namespace ? `${namespace}/${name}` : name);
  const secrets = [...byId].slice(0, SECRETS_IN_REMEDY).map(([id, references]) => {
    const [{ name, namespace }] = references;
    const keys = [
      ...references.flatMap(({ from }) => keysTakenFrom(name, users.get(from))).filter((key) => key !== ALL_KEYS),
      ...promised.flatMap((secret) => secret.name === name && secret.namespace === namespace ? secret.keys : []),
    ];
    const way = (key: string) => /\.(crt|key|pem|json|ya?ml|conf)$/.test(key) ? { file: key } : { generate: true };
    return [id, Object.fromEntries((keys.length > 0 ? keys.sort() : ["KEY"]).map((key) => [key, way(key)]))];
  });
  return "Install the extension that creates it, or paste this in dekube.yaml. For a value that you have, write " +
    `\`env: NAME\`, \`file: PATH\` or \`value: TEXT\`.\n${
      yamlText({ secrets: Object.fromEntries(secrets) }).trimEnd()
    }`;
}
