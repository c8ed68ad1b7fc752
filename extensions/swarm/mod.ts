import {
  type ComposeService,
  conform,
  ConversionError,
  type ConvertContext,
  type IngressEntry,
  Transform,
} from "@dekube/h2c";
import { addDeploy } from "./deploy.ts";
import { convertFiles } from "./files.ts";
import { dropKeys, reportUserKeys } from "./keys.ts";
import { shortenNames } from "./names.ts";
import { convertNetworks } from "./network.ts";
import { separateContainers } from "./pods.ts";
import { type EndpointMode, Stack } from "./stack.ts";
import { convertVolumes } from "./volumes.ts";

/** The settings under `extensions.swarm`. */
export interface Options {
  /** What a service's name resolves to: one virtual address, or those of its tasks. */
  endpoint_mode: EndpointMode;
}

export const defaults: Options = { endpoint_mode: "vip" };

/** Turns the project into a file that `docker stack deploy` takes, and reports what Swarm cannot do. */
export class SwarmTransform extends Transform {
  override name = "swarm";
  /** After every other official transform: they write what only Compose knows. */
  override priority = 9000;
  override dynamicAddresses = true;

  async transform(services: Record<string, ComposeService>, _entries: IngressEntry[], ctx: ConvertContext) {
    const { endpoint_mode: mode } = readOptions(ctx);
    const stack = new Stack(services, ctx);
    separateContainers(stack);
    await convertFiles(stack);
    convertVolumes(stack);
    // Again, for the script of the job that prepares the volumes.
    await convertFiles(stack, ({ service }) => service.labels?.["io.dekube.role"] === "set-up" && !service.configs);
    addDeploy(stack);
    convertNetworks(stack, mode);
    dropKeys(stack);
    reportUserKeys(stack);
    await shortenNames(stack);
    stack.report();

    ctx.composeExtras.name = null;
    // A stack file may not have a name. This key keeps it, and makes the summary end with `docker stack deploy`.
    ctx.composeExtras["x-dekube-stack"] = stack.name;
  }
}

function readOptions(ctx: ConvertContext): Options {
  const where = { in: "dekube.yaml", path: "extensions.swarm" };
  const given = conform<Partial<Options>>(ctx.extensionConfig, { endpoint_mode: "string" }, where);
  const mode = given.endpoint_mode ?? defaults.endpoint_mode;
  if (mode === "vip" || mode === "dnsrr") return { endpoint_mode: mode };
  throw new ConversionError(`${where.path}.endpoint_mode must be vip or dnsrr`, where.in);
}
