import { type ComposeService, type ConvertContext, describe, type Pod, removeContainer } from "@dekube/h2c";
import { resolve } from "@std/path/posix/resolve";
import { filesOf, LabelledObjects } from "./sidecar_files.ts";
import { mountContent, placeOf, type VolumeContent } from "./sidecar_mounts.ts";

type Services = Record<string, ComposeService>;

/** Mirrors keep this ending of the name. */
const IMAGE = /k8s-sidecar(?:[:@][^/]*)?$/;

/** Does the work of each k8s-sidecar once, and takes it out of its pod. */
export function replaceSidecars(services: Services, ctx: ConvertContext): void {
  let objects: LabelledObjects | undefined;
  for (const pod of ctx.pods) {
    const sidecars = sidecarsOf(pod, services, ctx);
    if (sidecars.size === 0) continue;
    objects ??= new LabelledObjects(ctx);
    const volumes = new Map<string, VolumeContent>();
    for (const [name, sidecar] of sidecars) {
      collect(sidecar, { pod, objects, volumes }, ctx);
      removeContainer(name, pod, services);
    }
    for (const [volume, content] of volumes) mountContent(volume, content, { pod, services }, ctx);
    (pod.apiAnswered ??= []).push("configmaps", "secrets");
  }
}

/** A pod's sidecars by service name. One that reads another cluster stays, and so does one that serves other pods. */
function sidecarsOf(pod: Pod, services: Services, ctx: ConvertContext): Map<string, ComposeService> {
  const found = pod.containers.filter(({ service }) => IMAGE.test(services[service]?.image ?? ""))
    .map(({ service }) => [service, ctx.withOverrides(service, services[service])] as const)
    .filter(([, { environment: settings = {} }]) => settings.LABEL && settings.FOLDER && !settings.KUBECONFIG);
  const isAlone = found.length > 0 &&
    pod.containers.every(({ service, role }) =>
      (role !== "main" && role !== "sidecar") || found.some(([name]) => name === service)
    );
  return new Map(isAlone ? [] : found);
}

function collect(
  sidecar: ComposeService,
  { pod, objects, volumes }: { pod: Pod; objects: LabelledObjects; volumes: Map<string, VolumeContent> },
  ctx: ConvertContext,
): void {
  const settings = sidecar.environment!;
  const object = pod.manifest ?? pod.service;
  const contentOf = (volume: string) =>
    volumes.get(volume) ?? volumes.set(volume, { folders: new Set(), files: [] }).get(volume)!;
  const folder = placeOf(resolve("/", settings.FOLDER), sidecar);
  if (folder) contentOf(folder.volume).folders.add(folder.path);

  const files = objects.select(settings, pod.namespace).flatMap((each) => filesOf(each, settings, pod, ctx));
  for (const file of files) {
    const place = placeOf(file.path, sidecar);
    if (place) contentOf(place.volume).files.push({ ...file, path: place.path });
    else {
      ctx.warn({
        code: "field-dropped",
        object,
        message: `its k8s-sidecar would write ${describe(file.from)} outside the volumes that it shares`,
        remedy: "No other container would see that on Kubernetes either. Check FOLDER and the folder annotation.",
      });
    }
  }
  if (!settings.SCRIPT || files.length === 0) return;
  ctx.warn({
    code: "field-dropped",
    object,
    message: `the SCRIPT of its k8s-sidecar for ${settings.LABEL} is not run`,
    remedy: "A reload needs none, as the files are there from the start. If it changes them, change their objects.",
  });
}
