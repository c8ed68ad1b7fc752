import { HELPER_IMAGE, type Mount, mountScript } from "@dekube/h2c";
import { PREPARE_VOLUMES_SH } from "./scripts/texts.ts";
import { type Limit, type Member, replicasOf, type Stack } from "./stack.ts";

const LOCAL_DATA: Limit = {
  message: "data is kept in named volumes, of which each node has its own, and not in the project's folder",
  remedy: "With more than one node, give each a driver for shared storage under `volumes`, or pin its service.",
};
const HOST_FOLDER: Limit = {
  message: "Swarm does not create the folders of bind mounts",
  remedy: "Create them on every node before deploying.",
};
const EMPTY_DIR: Limit = {
  message: "emptyDirs are named volumes that keep their content when a task is replaced",
  remedy: "If a container needs an empty one, remove the stack and that volume.",
};
const SUB_PATH: Limit = {
  message:
    "a subPath is a volume of its own, so a container that mounts the folder above it cannot create or replace it",
  remedy: "It is an empty folder from the start: have that container copy into it, under `overrides`.",
};
const TMPFS: Limit = {
  message: "an in-memory emptyDir is noexec, and has the mode of the image's folder",
  remedy: "If the container cannot use it, mount a named volume there under `overrides`.",
};

const STACK_NAME = '{{index .Service.Labels "com.docker.stack.namespace"}}';

/** Replaces the project's folders by named volumes, and adds a job that lets their users write to them. */
export function convertVolumes(stack: Stack): void {
  const volumes = new Volumes(stack);
  for (const member of stack.members) {
    const { service, name } = member;
    const inMemory = (service.tmpfs ?? []).map(tmpfsMount);
    delete service.tmpfs;
    if (inMemory.length > 0) stack.differs(TMPFS, name);
    const mounts = [...service.volumes ?? [], ...inMemory];
    if (mounts.length > 0) service.volumes = mounts.flatMap((mount) => volumes.convert(mount, member));
  }
  volumes.finish();
}

/** `docker stack deploy` reads the `tmpfs` key, and ignores it. */
function tmpfsMount(entry: string): Mount {
  const [target, options = ""] = entry.split(":");
  const size = Number(/\bsize=(\d+)(,|$)/.exec(options)?.[1]);
  return { type: "tmpfs", target, ...options.split(",").includes("ro") && { read_only: true }, tmpfs: { size } };
}

class Volumes {
  readonly #stack: Stack;
  readonly #root: string;
  readonly #names = new Map<string, string>();
  readonly #taken = new Set<string>();
  /** By volume, who must be able to write to it. */
  readonly #owners = new Map<string, string>();
  /** By folder or volume, the subPaths that containers mount. */
  readonly #subPaths = new Map<string, Set<string>>();

  constructor(stack: Stack) {
    this.#stack = stack;
    this.#root = `${stack.ctx.volumeRoot.replace(/^\.\//, "")}/`;
    for (const { service } of stack.members) {
      for (const { type, source, origin: { root, subPath } = {} } of service.volumes ?? []) {
        if (type === "volume" && source) this.#taken.add(source);
        if (root && subPath) this.#subPaths.set(root, (this.#subPaths.get(root) ?? new Set<string>()).add(subPath));
      }
    }
  }

  /** A mount as the stack has it, followed by the subPaths inside it, which are volumes of their own. */
  convert(mount: Mount, member: Member): Mount[] {
    const converted = this.#convertOne(mount, member);
    const { origin } = mount;
    if (converted.type !== "volume" || !origin?.root) return [converted];
    const prefix = origin.subPath ? `${origin.subPath}/` : "";
    const inner = [...this.#subPaths.get(origin.root) ?? []].filter((path) => path.startsWith(prefix)).sort()
      .map((subPath) => ({
        ...mount,
        target: `${mount.target}/${subPath.slice(prefix.length)}`,
        origin: { ...origin, subPath },
      }))
      .filter(({ target }) => !member.service.volumes?.some((other) => other.target === target));
    if (inner.length > 0) this.#stack.differs(SUB_PATH, member.name);
    return [converted, ...inner.map((each) => this.#convertOne(each, member))];
  }

  #convertOne(mount: Mount, member: Member): Mount {
    const { type, source, target, read_only, origin } = mount;
    const common = { target, ...read_only && { read_only } };
    if (type === "tmpfs") return { type, ...common, ...mount.tmpfs?.size && { tmpfs: { size: mount.tmpfs.size } } };
    if (source === undefined) return { type, ...common };
    if (type === "bind" && !(source.startsWith(".") && (origin?.kind === "claim" || mount.bind?.create_host_path))) {
      if (mount.bind?.create_host_path && origin?.kind !== "hostPath") this.#stack.differs(HOST_FOLDER, source);
      const propagation = mount.bind?.propagation;
      return { type, source, ...common, ...propagation && { bind: { propagation } } };
    }
    return { type: "volume", source: this.#volumeFor(mount, member), ...common, volume: { nocopy: true } };
  }

  /** Adds the job that prepares the volumes on every node. */
  finish(): void {
    const { services, ctx } = this.#stack;
    if (this.#owners.size === 0) return;
    const owners = [...this.#owners];
    const script = mountScript("prepare-volumes.sh", PREPARE_VOLUMES_SH, ctx);
    services[ctx.serviceName("prepare-volumes")] = {
      image: HELPER_IMAGE,
      network_mode: "none",
      entrypoint: ["sh", script.target, ...owners.flatMap(([, owner], index) => [owner, `/v/${index}`])],
      labels: { "io.dekube.role": "set-up" },
      volumes: [
        script,
        ...owners.map(([source], index): Mount => ({
          type: "volume",
          source,
          target: `/v/${index}`,
          volume: { nocopy: true },
        })),
      ],
    };
  }

  #volumeFor({ type, source, origin }: Mount, member: Member): string {
    const root = origin?.root ?? source!;
    const whole = type === "bind" ? this.#folderVolume(root) : root;
    const subPath = origin?.subPath ?? "";
    // A stack file cannot mount a part of a volume.
    const name = subPath ? this.#name(`${whole}\0${subPath}`, `${whole}-${subPath}`) : whole;
    if (origin?.kind === "tools") this.#owners.set(name, "tools");
    if (origin?.kind === "emptyDir") return this.#emptyDir(name, origin.volume, member);

    const definition = this.#stack.ctx.config.volumes[whole];
    if (type === "bind") this.#stack.differs(LOCAL_DATA, whole);
    else if (subPath && definition && Object.keys(definition).length > 0) this.#stack.differs(LOCAL_DATA, name);
    if (subPath) this.#addOwner(name, ownerOf(member, this.#stack));
    return name;
  }

  /** Root needs no rights, and two other users can share a volume only if it is open to all. */
  #addOwner(volume: string, owner: string): void {
    if (/^0(:|$)/.test(owner)) return;
    this.#owners.set(volume, (this.#owners.get(volume) ?? owner) === owner ? owner : "all");
  }

  /** Each replica has its own, named by its slot, unless it is an init container that fills it for them all. */
  #emptyDir(name: string, volume: string, { pod }: Member): string {
    this.#stack.differs(EMPTY_DIR, pod?.service ?? name);
    const replicas = replicasOf(pod);
    const filled = pod?.containers.some(({ role, spec }) =>
      role === "init" && spec?.volumeMounts?.some((mount) => mount.name === volume)
    );
    if (replicas <= 1 || filled) this.#owners.set(name, "all");
    else {
      this.#stack.declare("volumes", name, { name: `${STACK_NAME}_${name}.{{.Task.Slot}}` });
      for (let slot = 1; slot <= replicas; slot++) this.#owners.set(`${name}.${slot}`, "all");
    }
    return name;
  }

  #folderVolume(folder: string): string {
    const path = folder.replace(/^(\.\/)+|\/+$/g, "");
    return this.#name(path, path.startsWith(this.#root) ? path.slice(this.#root.length) : path);
  }

  /** The same name for the same key, and a free one for a new key. */
  #name(key: string, wanted: string): string {
    if (this.#names.has(key)) return this.#names.get(key)!;
    const stem = wanted.replace(/[^\w.-]+/g, "-").replace(/^[\W_]+/, "") || "data";
    let name = stem;
    for (let count = 2; this.#taken.has(name); count++) name = `${stem}-${count}`;
    this.#taken.add(name);
    this.#names.set(key, name);
    return name;
  }
}

function ownerOf({ name, service, pod, container }: Member, { ctx }: Stack): string {
  const { user } = ctx.withOverrides(name, service);
  if (user !== undefined) return /^\d+(:\d+)?$/.test(user) ? user : "all";
  const { fsGroup, runAsNonRoot } = { ...pod?.spec.securityContext, ...container?.spec?.securityContext };
  return fsGroup !== undefined || runAsNonRoot ? "all" : "0";
}
