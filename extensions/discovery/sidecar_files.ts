// What kiwigrid's k8s-sidecar writes, by its own settings.

import {
  type ConfigMap,
  type ConvertContext,
  describe,
  type Manifest,
  matchesSelector,
  objectData,
  parseSelector,
  type PlanFile,
  type Pod,
} from "@dekube/h2c";
import { join } from "@std/path/posix/join";
import { resolve } from "@std/path/posix/resolve";

type Settings = Record<string, string | undefined>;

/** A file in the sidecar's container. */
export interface SidecarFile {
  path: string;
  file: PlanFile;
  from: Manifest;
}

const FOLDER_ANNOTATION = "k8s-sidecar-target-directory";

/** The ConfigMaps and Secrets, by the keys of their labels. */
export class LabelledObjects {
  readonly #byLabel = new Map<string, Manifest[]>();
  readonly #ctx: ConvertContext;

  constructor(ctx: ConvertContext) {
    this.#ctx = ctx;
    for (const object of [...ctx.secrets, ...ctx.configMaps]) {
      for (const key in object.metadata.labels) {
        if (!this.#byLabel.get(key)?.push(object)) this.#byLabel.set(key, [object]);
      }
    }
  }

  /** What a sidecar with these settings takes, in the order in which it writes. */
  select(settings: Settings, home: string | undefined): Manifest[] {
    const { LABEL: label, LABEL_VALUE: value, RESOURCE: resource = "configmap", RESOURCE_NAME: names } = settings;
    const selector = parseSelector(value ? `${label}=${value}` : label!);
    const needed = selector?.matchExpressions?.find(({ operator }) => operator === "In" || operator === "Exists");
    const candidates = needed ? this.#byLabel.get(needed.key) ?? [] : [...this.#ctx.secrets, ...this.#ctx.configMaps];
    const namespaces = settings.NAMESPACE?.split(",") ?? [home];
    return (resource === "both" ? ["secret", "configmap"] : [resource]).flatMap((type) =>
      namespaces.flatMap((namespace) => {
        const named = namespace === "ALL" ? [] : namesFor(names, type, namespace);
        const index = type === "secret" ? this.#ctx.secrets : this.#ctx.configMaps;
        if (named.length > 0) return named.flatMap((name) => index.get(name, namespace) ?? []);
        return candidates.filter(({ kind, metadata }) =>
          kind.toLowerCase() === type && selector && matchesSelector(metadata.labels, selector) &&
          (namespace === "ALL" || (metadata.namespace ?? namespace) === (namespace ?? metadata.namespace))
        );
      })
    );
  }
}

/** The names in a list of `name`, `type/name` and `namespace/type/name` that apply. */
function namesFor(list: string | undefined, type: string, namespace: string | undefined): string[] {
  return (list ? list.split(",") : []).map((item) => item.split("/").reverse())
    .filter(([, itsType = type, itsNamespace = namespace]) => itsType === type && itsNamespace === namespace)
    .map(([name]) => name);
}

/** The files that a sidecar makes of one object. */
export function filesOf(object: Manifest, settings: Settings, pod: Pod, ctx: ConvertContext): SidecarFile[] {
  const { name, namespace, annotations = {} } = object.metadata;
  const key = settings.FOLDER_ANNOTATION ?? FOLDER_ANNOTATION;
  const folder = resolve("/", settings.FOLDER!, Object.hasOwn(annotations, key) ? String(annotations[key]) : "");
  const unique = settings.UNIQUE_FILENAMES?.toLowerCase() === "true";
  const prefix = unique ? `namespace_${namespace ?? "default"}.${object.kind.toLowerCase()}_${name}.` : "";
  const mode = parseInt(settings.DEFAULT_FILE_MODE ?? "", 8) & 0o111 ? 0o755 : 0o644;
  return [...objectData(object as ConfigMap)].flatMap(([key, content]) => {
    if (!key.endsWith(".url")) {
      const file = { content, mode, rewrite: { namespace: pod.namespace } };
      return [{ path: join(folder, prefix + key), file, from: object }];
    }
    ctx.warn({
      code: "field-dropped",
      object,
      message: `${key} is not downloaded for the k8s-sidecar of ${describe(pod.manifest ?? pod.service)}`,
      remedy: "Put the content itself in the object, under the key without `.url`.",
    });
    return [];
  });
}
