import {
  applyReplacements,
  conform,
  type ConvertContext,
  type KeySelector,
  type Manifest,
  resolveEnv,
} from "@dekube/h2c";
import { GROUP, KEY_SELECTOR, type Keycloak } from "./spec.ts";

/** A KeycloakRealmImport whose fields have been checked. */
export type RealmImport = Manifest & {
  spec: {
    keycloakCRName: string;
    realm: { realm: string };
    placeholders?: Record<string, { secret?: KeySelector; configMap?: KeySelector }>;
  };
};

/** The ConfigMap that holds a server's realm files, and their names. */
export interface Realms {
  configMap: string;
  files: string[];
}

const SHAPE = {
  "spec!": {
    "keycloakCRName!": "string",
    "realm!": { "realm!": "string" },
    placeholders: { "*": { secret: KEY_SELECTOR, configMap: KEY_SELECTOR } },
  },
} as const;

/** `${NAME}` or `${NAME:default}`, within one JSON string. */
const PLACEHOLDER = /\$\{([^{}:"]+)(?::[^{}"]*)?\}/g;

/** Each Keycloak's realm imports. One that has no Keycloak is reported. */
export function importsByServer(ctx: ConvertContext): Map<Manifest | undefined, RealmImport[]> {
  const servers = Map.groupBy(ctx.manifestsOf("Keycloak", GROUP), ({ metadata }) => metadata.name);
  const imports = ctx.manifestsOf("KeycloakRealmImport", GROUP)
    .map((manifest) => conform<RealmImport>(manifest, SHAPE, { in: manifest }));
  return Map.groupBy(imports, (realmImport) => {
    const { metadata: { namespace }, spec: { keycloakCRName: name } } = realmImport;
    const named = servers.get(name) ?? [];
    const own = named.find(({ metadata }) => metadata.namespace === namespace);
    if (own) return own;
    if (named.length === 1) {
      const message = `Keycloak ${name} is not in its namespace; the one in ${named[0].metadata.namespace} is used`;
      const remedy = "Kubernetes would not find it. Check `metadata.namespace` on both objects.";
      ctx.warn({ code: "namespace-fallback", object: realmImport, message, remedy });
      return named[0];
    }
    const message = `Keycloak ${name} was not found, so the realm is not imported`;
    const remedy = "Add that Keycloak to the manifests, or correct keycloakCRName.";
    ctx.warn({ code: "missing-reference", object: realmImport, message, remedy });
    return undefined;
  });
}

/** Adds a ConfigMap with a JSON file for each realm, or returns `undefined` when there is none to import. */
export function addRealms(keycloak: Keycloak, imports: RealmImport[], ctx: ConvertContext): Realms | undefined {
  const { name, namespace } = keycloak.metadata;
  const data: Record<string, string> = {};
  const binaryData: Record<string, string> = {};
  const existing = new Set(["master"]);
  for (const realmImport of imports) {
    const { json, isFinal } = realmJson(realmImport, ctx);
    const realm: string = JSON.parse(json).realm;
    if (existing.has(realm)) {
      ctx.warn({
        code: "realm-not-imported",
        object: realmImport,
        message: `the realm ${realmImport.spec.realm.realm} exists before this import, which would leave it as it is`,
        remedy: "Make these changes in the admin console or with kcadm.sh.",
      });
      continue;
    }
    existing.add(realm);
    reportSecrets(realmImport, ctx);
    const file = fileName(realm, existing.size - 1);
    // The engine rewrites text and leaves bytes alone.
    if (isFinal) binaryData[file] = btoa(Array.from(new TextEncoder().encode(json), toCharacter).join(""));
    else data[file] = json;
  }
  const files = Object.keys({ ...data, ...binaryData });
  if (files.length === 0) return undefined;
  const configMap = ctx.configMaps.get(`${name}-realms`, namespace) ? `${name}_realms` : `${name}-realms`;
  ctx.configMaps.add({ kind: "ConfigMap", metadata: { name: configMap, namespace }, data, binaryData });
  return { configMap, files };
}

function reportSecrets(realmImport: RealmImport, ctx: ConvertContext): void {
  const names = Object.entries(realmImport.spec.placeholders ?? {}).filter(([, { secret }]) => secret);
  if (names.length === 0) return;
  ctx.warn({
    code: "field-approximated",
    object: realmImport,
    message: `the Secrets' values for ${names.map(([name]) => name).join(", ")} are written under configmaps/`,
    remedy: "That folder is neither private nor ignored by git. Add it to .gitignore before you commit the output.",
  });
}

function toCharacter(byte: number): string {
  return String.fromCharCode(byte);
}

/** Keycloak reads the realm's name from a `-realm.json` file's name, and takes `-users-` to mean a file of users. */
function fileName(realm: string, position: number): string {
  const name = `${realm}-realm.json`;
  return /^\w[\w.-]{0,200}$/.test(realm) && !name.includes("-users-") ? name : `realm_${position}.json`;
}

/**
 * A realm as JSON, with its placeholders filled in. The engine applies `replacements` to the file's text, where one
 * with a quote or a backslash would break the JSON. Those are applied here, string by string, and `isFinal` says that
 * the engine would find something to apply one to again.
 */
function realmJson(realmImport: RealmImport, ctx: ConvertContext): { json: string; isFinal: boolean } {
  const escape = (text: string) => JSON.stringify(text).slice(1, -1);
  const awkward = ctx.replacements.filter((pair) => escape(pair.old + pair.new) !== pair.old + pair.new);
  const values = placeholderValues(realmImport, ctx);
  const replacer = (_key: string, value: unknown) =>
    typeof value === "string" ? applyReplacements(value, awkward) : value;
  const json = JSON.stringify(realmImport.spec.realm, replacer, 2).replace(PLACEHOLDER, (written, name: string) => {
    const value = values.get(name);
    // Keycloak fills in placeholders too, in the file's raw text. It must not see any in a value.
    return value === undefined ? written : escape(applyReplacements(value, awkward)).replaceAll("$", "\\u0024");
  }) + "\n";
  return { json, isFinal: awkward.some(({ old }) => json.includes(old)) };
}

/** The operator passes placeholders as environment variables, so the same rules decide what is missing. */
function placeholderValues(realmImport: RealmImport, ctx: ConvertContext): Map<string, string> {
  const env = Object.entries(realmImport.spec.placeholders ?? {})
    .filter(([, { secret, configMap }]) => secret ?? configMap)
    .map(([name, { secret, configMap }]) => ({
      name,
      valueFrom: { secretKeyRef: secret, configMapKeyRef: configMap },
    }));
  return new Map(Object.entries(resolveEnv({ name: "import", env }, ctx, { manifest: realmImport })));
}
