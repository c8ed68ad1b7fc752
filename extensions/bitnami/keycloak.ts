import { type ComposeService, type Mount, removeContainer } from "@dekube/h2c";
import { type Application, variable } from "./application.ts";

const INIT_CONTAINER = "prepare-write-dirs";

/** Puts Keycloak's passwords in its environment, and lets it use the image's folders instead of copies of them. */
export function adaptKeycloak(app: Application, services: Record<string, ComposeService>): void {
  const { environment = {} } = app.service;
  for (const file of Object.keys(environment).filter((key) => /^(KC|KEYCLOAK)_\w*PASSWORD_FILE$/.test(key))) {
    const name = file.slice(0, -"_FILE".length);
    const password = variable(app, name);
    if (password === undefined) continue;
    environment[name] = password;
    delete environment[file];
    app.log(`${name} is set from its file`);
  }
  dropCopies(app, services);
}

/**
 * The init container copies folders of the image to an emptyDir, which is mounted over the originals so that the root
 * can be read-only. Without it those mounts would hide Keycloak's own files, so they go too.
 */
function dropCopies({ name, service, pod, ctx, log }: Application, services: Record<string, ComposeService>): void {
  const init = pod.containers.find(({ role, spec }) => role === "init" && spec?.name === INIT_CONTAINER)?.service;
  if (!init || !services[init] || Object.hasOwn(ctx.config.overrides, init)) return;
  const { entrypoint = [], command = [], volumes: [scratch] = [] } = services[init];
  if (scratch?.origin?.kind !== "emptyDir") return;
  const script = [...entrypoint, ...command].join(" ");
  const sameVolume = ({ origin }: Mount) => origin?.volume === scratch.origin!.volume;
  const isCopy = (mount: Mount) => sameVolume(mount) && script.includes(`${scratch.target}/${mount.origin!.subPath}`);

  const others = pod.containers.filter((each) => each.role !== "helper" && ![name, init].includes(each.service));
  const partner = others.find((each) =>
    services[each.service]?.volumes?.some((mount) => isCopy(mount) || (sameVolume(mount) && !mount.origin!.subPath))
  );
  if (partner) return log(`keeps ${INIT_CONTAINER}, as ${partner.service} shares the folders that it fills`);

  service.volumes = service.volumes?.filter((mount) => !isCopy(mount));
  delete service.read_only;
  // The image's folders are writable for the root group.
  service.group_add = [...new Set([...service.group_add ?? [], "0"])];
  removeContainer(init, pod, services);
  log(`${INIT_CONTAINER} is removed; Keycloak writes to the image's own folders, so its root is writable`);
}
