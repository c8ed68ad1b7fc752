import type { ComposeService, ConvertContext, Pod } from "@dekube/h2c";

/** Finds the pods that a pod may need in order to finish: those that it names or waits for, and so on from them. */
export class Needs {
  readonly #podOf = new Map<string, Pod>();
  readonly #named = new Map<Pod, Pod[]>();
  /** For each generated file and folder, the text at or under it. */
  readonly #texts = new Map<string, string[]>();

  constructor(readonly services: Record<string, ComposeService>, readonly ctx: ConvertContext) {
    for (const pod of ctx.pods) for (const { service } of pod.containers) this.#podOf.set(service, pod);
    for (const [path, { content, rewrite }] of ctx.files) {
      if (!rewrite || typeof content !== "string") continue;
      for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1)) {
        const source = `./${path.slice(0, end)}`;
        if (!this.#texts.get(source)?.push(content)) this.#texts.set(source, [content]);
      }
    }
  }

  of(pods: Pod[]): Set<Pod> {
    const found = new Set(pods);
    // A set's iteration also visits what is added meanwhile.
    for (const pod of found) {
      const awaited = this.#servicesOf(pod).flatMap(({ depends_on = {} }) => Object.keys(depends_on));
      for (const name of [...awaited, ...pod.follows ?? []]) {
        if (this.#podOf.has(name)) found.add(this.#podOf.get(name)!);
      }
      for (const other of this.#namedBy(pod)) found.add(other);
    }
    return found;
  }

  #servicesOf({ containers }: Pod): ComposeService[] {
    return containers.filter(({ service }) => this.services[service])
      .map(({ service }) => this.ctx.withOverrides(service, this.services[service]));
  }

  /** The pods behind every Service whose name is a word of this pod's variables, commands or files. */
  #namedBy(pod: Pod): Pod[] {
    if (!this.#named.has(pod)) {
      const texts = this.#servicesOf(pod).flatMap((
        { environment = {}, entrypoint = [], command = [], volumes = [] },
      ) => [
        ...Object.values(environment),
        ...entrypoint,
        ...command,
        ...volumes.flatMap(({ source = "" }) => this.#texts.get(source) ?? []),
      ]);
      const words = new Set(texts.flatMap((text) => text.match(/[a-z0-9][a-z0-9.-]*/g) ?? []));
      // A member's name is its Service's with one more label in front.
      const hosts = [...words].flatMap((word) => [word, word.split(".")[0], word.replace(/^[^.]*\./, "")]);
      this.#named.set(
        pod,
        [...new Set(hosts)].flatMap((host) => this.ctx.resolveService(host, pod.namespace)?.pods ?? []),
      );
    }
    return this.#named.get(pod)!;
  }
}
