/** Provides the real programs that the tests judge output with: the machine's own, or else a copy in the cache. */
import { dirname } from "@std/path/dirname";
import { join } from "@std/path/join";
import { isDebian, libraryPath, MULTIARCH, type Packages, unpack } from "./debian.ts";
import { attempt, BIN, cachedFolder, exists, homeFolder, output, progress, shortHash, which } from "./host.ts";
import { shellQuote } from "../../src/pacts/shell.ts";

export const CADDY: Packages = { suite: "sid", names: ["caddy"] };
export const COMPOSE: Packages = { suite: "sid", names: ["docker-compose"] };
export const DOCKER_CLI: Packages = { suite: "trixie", names: ["docker-cli"] };
export const NGINX: Packages = { names: ["nginx", "nginx-common", "openssl"] };
export const PROMETHEUS: Packages = { names: ["prometheus"] };
export const COMPOSE_PLUGIN = "usr/libexec/docker/cli-plugins/docker-compose";

const FISH: Packages = { names: ["fish", "fish-common"] };
const ZSH: Packages = { names: ["zsh", "zsh-common"] };
const OLD_COMPOSE: Packages = { suite: "trixie", names: ["docker-compose"] };

export interface Program {
  name: string;
  /** By default, whether `name` is on `PATH`. */
  isReady?: () => Promise<boolean>;
  install: () => Promise<void>;
}

async function link(target: string, path: string): Promise<void> {
  await Deno.mkdir(dirname(path), { recursive: true });
  await output("ln", ["-sfn", target, path]);
}

/** A program that needs no libraries beyond the machine's. */
export function linked(name: string, packages: Packages, path: string): Program {
  return { name, install: async () => await link(join(await unpack(packages), path), join(BIN, name)) };
}

/** A program that is started through a script, to find the libraries unpacked with it. */
export function wrapped(name: string, packages: Packages, path: string, ...args: string[]): Program {
  const install = async () => {
    const root = await unpack(packages);
    const script = [
      "#!/bin/sh",
      `export LD_LIBRARY_PATH=${shellQuote(libraryPath(root))}`,
      `export XTABLES_LIBDIR=${shellQuote(`${root}/usr/lib/${MULTIARCH}/xtables`)}`,
      `exec ${[join(root, path), ...args].map(shellQuote).join(" ")} "$@"`,
    ];
    await Deno.mkdir(BIN, { recursive: true });
    await Deno.writeTextFile(join(BIN, name), `${script.join("\n")}\n`, { mode: 0o755 });
  };
  return { name, install };
}

/** A program that Debian does not have. */
function fromCondaForge(name: string, wanted: string): Program {
  const install = async () => {
    const root = await cachedFolder(`packages/${name}-${await shortHash(wanted)}`, async (folder) => {
      progress(`installing ${wanted} from conda-forge`);
      const channel = ["--override-channels", "--channel", "conda-forge"];
      await output("micromamba", ["create", "--yes", "--quiet", "--prefix", join(folder, "env"), ...channel, wanted]);
    });
    await link(join(root, "env/bin", name), join(BIN, name));
  };
  return { name, install };
}

async function hasRecentCaddy(): Promise<boolean> {
  const minor = (await attempt("caddy", ["version"])).stdout.match(/^v?2\.(\d+)/)?.[1];
  return Number(minor) >= 11;
}

/** Google Cloud's kubectl is a dispatcher that looks for a cluster before it does anything. */
async function hasPlainKubectl(): Promise<boolean> {
  const path = which("kubectl");
  return path !== undefined && !(await Deno.realPath(path)).includes("google-cloud-sdk");
}

function nginx(): Program {
  const program = wrapped("nginx", NGINX, "usr/sbin/nginx");
  const install = async () => {
    // Even `nginx -t` writes to these, unless its configuration names others. Only root can make them.
    await attempt("mkdir", ["-p", "/var/lib/nginx", "/var/log/nginx"]);
    await program.install();
  };
  return { ...program, install };
}

function fish(): Program {
  const program = wrapped("fish", FISH, "usr/bin/fish");
  const install = async () => {
    // fish takes its functions from beside its binary only if this folder is there too.
    await Deno.mkdir(join(await unpack(FISH), "usr/etc/fish"), { recursive: true });
    await program.install();
  };
  return { ...program, install };
}

/** zsh looks for its modules and functions where it was meant to be installed, until a start-up file says otherwise. */
function zsh(): Program {
  const install = async () => {
    const root = await unpack(ZSH);
    const settings = [
      `module_path=(${shellQuote(`${root}/usr/lib/${MULTIARCH}/zsh`)}/$ZSH_VERSION)`,
      `fpath=(${shellQuote(`${root}/usr/share/zsh/functions`)}/**/*(/))`,
    ];
    await Deno.writeTextFile(join(root, ".zshenv"), `${settings.join("\n")}\n`);
    const program = ["bin/zsh", "usr/bin/zsh"].map((path) => join(root, path)).find(exists)!;
    const script = `#!/bin/sh\nZDOTDIR=${shellQuote(root)} exec ${shellQuote(program)} "$@"\n`;
    await Deno.mkdir(BIN, { recursive: true });
    await Deno.writeTextFile(join(BIN, "zsh"), script, { mode: 0o755 });
  };
  return { name: "zsh", install };
}

const composePlugin: Program = {
  name: "docker compose",
  isReady: async () => (await attempt("docker", ["compose", "version"])).success,
  install: async () => {
    const config = Deno.env.get("DOCKER_CONFIG") || join(homeFolder(), ".docker");
    await link(join(await unpack(COMPOSE), COMPOSE_PLUGIN), join(config, "cli-plugins/docker-compose"));
  },
};

export const TEST_PROGRAMS: Program[] = [
  linked("docker", DOCKER_CLI, "usr/bin/docker"),
  composePlugin,
  ...(isDebian() ? [linked("docker-compose-old", OLD_COMPOSE, COMPOSE_PLUGIN)] : []),
  { ...linked("caddy", CADDY, "usr/bin/caddy"), isReady: hasRecentCaddy },
  fromCondaForge("helm", "kubernetes-helm=4"),
  fromCondaForge("helmfile", "helmfile=1"),
  { ...fromCondaForge("kubectl", "kubernetes-client=1"), isReady: hasPlainKubectl },
  nginx(),
  wrapped("openssl", NGINX, "usr/bin/openssl"),
  linked("promtool", PROMETHEUS, "usr/bin/promtool"),
  wrapped("shellcheck", { names: ["shellcheck", "libffi8", "libgmp10"] }, "usr/bin/shellcheck"),
  wrapped(
    "chromium-headless-shell",
    { names: ["chromium-headless-shell"] },
    "usr/lib/chromium/chromium-headless-shell",
  ),
  wrapped("certutil", { names: ["libnss3-tools"] }, "usr/bin/certutil"),
  wrapped("tmux", { names: ["tmux"] }, "usr/bin/tmux"),
  zsh(),
  fish(),
];

/** Installs the programs that are missing, and fails with a list of all those that cannot be had. */
export async function ensurePrograms(programs: Program[]): Promise<void> {
  const problems: string[] = [];
  for (const { name, install, isReady = () => Promise.resolve(which(name) !== undefined) } of programs) {
    if (await isReady()) continue;
    try {
      await install();
      if (!await isReady()) throw new Error("the installed copy does not run");
    } catch (error) {
      problems.push(`  ${name}: ${error instanceof Error ? error.message : error}`);
    }
  }
  if (problems.length) throw new Error(`put these programs on PATH; installing them failed:\n${problems.join("\n")}`);
}
