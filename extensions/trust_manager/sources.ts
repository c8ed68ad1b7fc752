import {
  type ConfigMap,
  type ConvertContext,
  describe,
  matchesSelector,
  objectData,
  type ObjectIndex,
  type Secret,
  secretValue,
} from "@dekube/h2c";
import { splitPem } from "./pem.ts";
import type { Bundle, ObjectSource } from "./spec.ts";

/** PEM text, and where it is from. */
interface Part {
  place: string;
  text: string;
}

const NAMESPACE_REMEDY = "If trust-manager reads another namespace, set extensions.trust-manager.trust_namespace.";

/** The certificates of all of a Bundle's sources, each once, in their order. `home` is the trust namespace. */
export async function certificatesOf(bundle: Bundle, home: string, ctx: ConvertContext): Promise<string[]> {
  const parts: Part[] = [];
  for (const [index, { configMap, secret, inLine, useDefaultCAs }] of (bundle.spec.sources ?? []).entries()) {
    if (configMap) parts.push(...objectParts(configMap, ctx.configMaps, bundle, home, ctx));
    if (secret) parts.push(...objectParts(secret, ctx.secrets, bundle, home, ctx));
    if (inLine) parts.push({ place: `spec.sources[${index}].inLine`, text: inLine });
    if (useDefaultCAs) parts.push(...await defaultParts(bundle, ctx));
  }
  const all = new Set<string>();
  for (const { place, text } of parts) {
    const { certificates, isClean } = await splitPem(text);
    for (const certificate of certificates) all.add(certificate);
    if (isClean) continue;
    ctx.warn({
      code: "not-a-certificate",
      object: bundle,
      message: `${place} holds something other than PEM certificates; that part is left out`,
      remedy: "trust-manager would refuse it. Name a key that holds only certificates, such as ca.crt.",
    });
  }
  return [...all];
}

function objectParts(
  { name, selector, key }: ObjectSource,
  index: ObjectIndex<ConfigMap | Secret>,
  bundle: Bundle,
  home: string,
  ctx: ConvertContext,
): Part[] {
  const objects = name
    ? [findSource(name, index, bundle, home, ctx) ?? []].flat()
    : [...index].filter(({ metadata: { namespace = home, labels } }) =>
      namespace === home && matchesSelector(labels, selector!)
    );
  if (!name && objects.length === 0) {
    ctx.warn({
      code: "missing-reference",
      object: bundle,
      message: `a source's selector matches nothing in ${home}`,
      remedy: NAMESPACE_REMEDY,
    });
  }
  return objects.flatMap((object) => {
    const present = [...objectData(object).keys()];
    if (key && !present.includes(key)) {
      const remedy = "The bundle is made without it. Add the key, or correct its name.";
      ctx.warn({ code: "missing-key", object: bundle, message: `${describe(object)} has no key ${key}`, remedy });
    }
    return present.filter((each) => !key || each === key).map((each) => ({
      place: `key ${each} of ${describe(object)}`,
      text: secretValue(object, each) ?? "",
    }));
  });
}

/** The source in the trust namespace, else the only one of that name. A Bundle has no namespace of its own. */
function findSource(
  name: string,
  index: ObjectIndex<ConfigMap | Secret>,
  bundle: Bundle,
  home: string,
  ctx: ConvertContext,
): ConfigMap | Secret | undefined {
  const [only, ...others] = index.named(name);
  const namespace = only?.metadata.namespace ?? home;
  if (namespace === home || others.length > 0) return index.find(name, bundle, { namespace: home });
  const message = `${only.kind} ${name} is not in ${home}, so the one in ${namespace} is used`;
  ctx.warn({ code: "namespace-fallback", object: bundle, message, remedy: NAMESPACE_REMEDY });
  return only;
}

/** Mozilla's roots as they are built into Deno, so that the bundle does not depend on the machine. */
async function defaultParts(bundle: Bundle, ctx: ConvertContext): Promise<Part[]> {
  try {
    const { default: tls } = await import("node:tls");
    return [{ place: "the list of default CAs", text: [...tls.rootCertificates].join("\n") }];
  } catch (error) {
    if (!(error instanceof Error) || error.name !== "NotCapable") throw error;
    ctx.warn({
      code: "field-dropped",
      object: bundle,
      message: "useDefaultCAs is not converted, since Deno denies access to its list of CAs",
      remedy: "Grant Deno's `sys` permission, or add the CAs as an inLine source.",
    });
    return [];
  }
}
