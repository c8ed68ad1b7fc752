import { type ComposeService, type ConvertContext, type IngressEntry, Transform } from "@dekube/h2c";
import { dataLocator } from "./data_folders.ts";
import { helperService } from "./helper_service.ts";
import { needsOf, stepsFor } from "./needs.ts";

/** Docker creates data folders for root. This hands each to the user that mounts it, before that service starts. */
export class FixPermissionsTransform extends Transform {
  override name = "fix-permissions";
  override priority = 8000;

  transform(services: Record<string, ComposeService>, _entries: IngressEntry[], ctx: ConvertContext): void {
    const pods = new Map(ctx.pods.flatMap((pod) => pod.containers.map(({ service }) => [service, pod])));
    const locate = dataLocator(ctx.config);
    const needs = Object.keys(services).sort()
      .filter((name) => !ctx.isExcluded(name) && !Object.hasOwn(ctx.config.services, name))
      .flatMap((name) => needsOf(name, { services, pod: pods.get(name), locate }, ctx));
    if (needs.length === 0) return;

    // A folder comes before those inside it, so that handing it over does not undo their owners.
    const byFolder = Map.groupBy(needs, ({ folder }) => `${folder.root}\0${folder.subPath}`);
    const steps = [...byFolder.keys()].sort().flatMap((key) => stepsFor(byFolder.get(key)!, ctx));
    const name = ctx.serviceName("fix-permissions");
    services[name] = helperService(steps, ctx);

    for (const { service } of needs) {
      services[service].depends_on = {
        ...services[service].depends_on,
        [name]: { condition: "service_completed_successfully" },
      };
    }
  }
}
