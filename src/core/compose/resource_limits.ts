import { isRecord } from "../../pacts/records.ts";
import type { RunState } from "../state.ts";

/** With `resource_limits: false`, takes the CPU and memory limits off every generated service. */
export function dropResourceLimits({ config, services }: RunState): void {
  if (config.resource_limits !== false) return;
  for (const service of Object.values(services)) {
    for (const key of ["mem_limit", "memswap_limit", "cpus", "cpu_period", "cpu_quota"]) delete service[key];
    const { deploy } = service;
    if (!isRecord(deploy) || !isRecord(deploy.resources)) continue;
    delete deploy.resources.limits;
    if (Object.keys(deploy.resources).length === 0) delete deploy.resources;
  }
}
