import { type ComposeService, type ConvertContext, type IngressEntry, Transform } from "@dekube/h2c";
import { listRabbitPeers } from "./rabbitmq.ts";
import { replaceSidecars } from "./sidecar.ts";
import { replaceWaits } from "./waits.ts";

type Services = Record<string, ComposeService>;

/** Before the transforms that decide on a pod's volumes, or adapt its containers. */
const PRIORITY = 900;

/** Puts the ConfigMaps and Secrets that a k8s-sidecar would fetch in its folder, and removes the container. */
export class SidecarTransform extends Transform {
  override name = "k8s-sidecar";
  override priority = PRIORITY;

  transform(services: Services, _entries: IngressEntry[], ctx: ConvertContext): void {
    replaceSidecars(services, ctx);
  }
}

/** Turns an init container that only waits for other workloads into `depends_on`. */
export class WaitTransform extends Transform {
  override name = "wait-for";
  override priority = PRIORITY;

  transform(services: Services, _entries: IngressEntry[], ctx: ConvertContext): void {
    replaceWaits(services, ctx);
  }
}

/** Gives a RabbitMQ that would ask the API for its peers a list of them. */
export class RabbitPeersTransform extends Transform {
  override name = "rabbitmq-peers";
  override priority = PRIORITY;

  transform(services: Services, _entries: IngressEntry[], ctx: ConvertContext): void {
    listRabbitPeers(services, ctx);
  }
}
