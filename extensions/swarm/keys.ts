import type { Limit, Stack } from "./stack.ts";

/** The keys of a service that `docker stack deploy` acts on. It refuses most others, and ignores the rest. */
const SUPPORTED = new Set(
  `cap_add cap_drop command configs credential_spec deploy dns dns_search entrypoint env_file environment extra_hosts
  healthcheck hostname image init isolation labels logging networks ports read_only restart secrets stdin_open
  stop_grace_period stop_signal sysctls tty ulimits user volumes working_dir`.split(/\s+/),
);

/** Start order is reported for the pods that it concerns, and how images are pulled is a flag of the deployment. */
const UNREMARKED = ["depends_on", "pull_policy"];
/** The engine takes this off before it writes the file. */
const ENGINE_KEY = "userText";

const USER_KEY: Limit = {
  message: "dekube.yaml sets keys that `docker stack deploy` refuses or ignores",
  remedy: "Remove them, or use their counterparts under `deploy`.",
};

function isSupported(key: string): boolean {
  return SUPPORTED.has(key) || key.startsWith("x-");
}

/** Removes the keys that only Compose knows. */
export function dropKeys(stack: Stack): void {
  for (const { name, service } of stack.members) {
    for (const key of Object.keys(service).filter((each) => !isSupported(each) && each !== ENGINE_KEY)) {
      const wasSet = service[key] !== undefined;
      delete service[key];
      if (!wasSet || UNREMARKED.includes(key)) continue;
      const remedy = "Run a container that depends on one of these keys with Compose.";
      stack.differs({ message: `a stack file has no \`${key}\`, so it is dropped from`, remedy }, name);
    }
  }
}

/** `overrides` and `services` are merged in after this transform, as the user wrote them. */
export function reportUserKeys(stack: Stack): void {
  for (const section of ["overrides", "services"] as const) {
    for (const [name, service] of Object.entries(stack.ctx.config[section])) {
      for (const [key, value] of Object.entries(service)) {
        if (value !== null && !isSupported(key)) stack.differs(USER_KEY, `${section}.${name}.${key}`);
      }
    }
  }
}
