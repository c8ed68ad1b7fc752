// Why Compose gave up.

import { tryDocker } from "./docker.ts";
import { containerProblems, placeOf, type Problem, quoted } from "./problems.ts";
import { type Project, subnetsOf } from "./project.ts";
import type { Unit } from "./states.ts";
import { downCommand } from "./view.ts";

const PORT = /port is already allocated|address already in use|ports are not available|cannot expose privileged port/i;
const SUBNET = /Pool overlaps|overlapping IPv4|address pools have been fully subnetted/;
const JOINED = /has dependent containers which must be removed/;
const SHOWN_LINES = 10;

/** Explains a failed `docker compose up` from what it said and what it left. */
export async function composeProblems(project: Project, units: Unit[], messages: string[]): Promise<Problem[]> {
  const said = (pattern: RegExp) => messages.findLast((line) => pattern.test(line));
  const [port, subnet] = [said(PORT), said(SUBNET)];
  if (port) return [await portProblem(project, units, port)];
  if (subnet) return [subnetProblem(project, subnet)];
  const images = imageProblems(project, units, messages);
  if (images.length > 0) return images;
  const log = messages.slice(-SHOWN_LINES).map((line) => quoted(project, line));
  if (said(JOINED)) {
    const message = "Podman cannot replace a container whose network others have joined";
    return [{ cause: "compose", message, remedy: `Run \`${downCommand(project)}\` first.`, log, warnings: [] }];
  }
  const starts = (await containerProblems(project, units)).filter(({ cause }) => cause === "start");
  return starts.length > 0 ? starts : [{ cause: "compose", message: "docker compose up failed", log, warnings: [] }];
}

function find(project: Project, units: Unit[], service: string | undefined) {
  const unit = units.find(({ members }) => members.some((member) => member.service === service));
  return unit ? placeOf(project, unit, service!) : { warnings: [] };
}

async function portProblem(project: Project, units: Unit[], line: string): Promise<Problem> {
  const published = [...project.services].flatMap(([service, { ports = [] }]) =>
    ports.map((it) => ({ service, ...it }))
  );
  // The host's port comes before the container's.
  const numbers = Array.from(line.matchAll(/(?<=[\d\]]:|privileged port )\d+/g), String);
  const port = numbers.map((number) => published.find((it) => it.published === number)).find(Boolean);
  const log = [quoted(project, line)];
  if (!port) return { cause: "port", message: "a port cannot be published", log, warnings: [] };

  const { service, published: number, target, protocol } = port;
  const holder = (await tryDocker("ps", "--format={{.Names}} {{.Ports}}")).stdout.split("\n")
    .find((row) => row.includes(`:${number}->`))?.split(" ")[0];
  const isTaken = !/privileged/.test(line);
  const other = Number(number) < 1024 ? Number(number) + 8000 : Number(number) + 1;
  const proxyPort = (key: number, usual: number) => target === key ? other : usual;
  const setting = service === project.overview.proxy
    ? `proxy: {http_port: ${proxyPort(80, 8080)}, https_port: ${proxyPort(443, 8443)}}`
    : `overrides: {${service}: {ports: ["${other}:${target}${protocol === "udp" ? "/udp" : ""}"]}}`;
  return {
    cause: "port",
    ...find(project, units, service),
    message: isTaken
      ? `port ${number} is in use by ${holder ? `the container ${holder}` : "another program"}`
      : `rootless Docker may not publish port ${number}`,
    remedy: `${isTaken ? "Stop that, or choose" : "Choose"} another port in dekube.yaml: \`${setting}\`.`,
    log,
  };
}

function subnetProblem(project: Project, line: string): Problem {
  const [subnet] = Object.values(project.networks).flatMap(subnetsOf);
  const example = `10.${(Number(subnet?.split(".")[1]) + 1) % 256 || 50}.0.0/24`;
  return {
    cause: "subnet",
    message: subnet ? `the subnet ${subnet} is in use by another Docker network` : "Docker has no free subnet left",
    remedy:
      `Remove a network that you no longer need (\`docker network ls\`), or choose a free subnet in dekube.yaml, ` +
      `such as \`subnet: ${example}\`.`,
    log: [quoted(project, line)],
    warnings: [],
  };
}

/** Compose stops the other pulls when one fails, so only an image that it names is at fault. */
function imageProblems(project: Project, units: Unit[], messages: string[]): Problem[] {
  const problems = new Map<string, Problem>();
  for (const [service, { image }] of project.services) {
    if (image === undefined || problems.has(image)) continue;
    const own = messages.filter((line) =>
      (line.startsWith(`${service} Error`) || line.startsWith(`Image ${image} Error`) ||
        line.includes(`No such image: ${image}`)) && !/context canceled/.test(line)
    );
    if (own.length === 0) continue;
    // Older releases give the reason only in their last line.
    const reason = own[0].replace(/^(Image )?\S+ Error\b(?! response) ?/, "") || messages.at(-1)!;
    problems.set(image, {
      cause: "image",
      ...find(project, units, service),
      message: `the image ${image} cannot be pulled`,
      remedy: imageRemedy(image, reason),
      log: [quoted(project, reason)],
    });
  }
  return [...problems.values()];
}

function imageRemedy(image: string, reason: string): string {
  const first = /toomanyrequests|rate limit/i.test(reason)
    ? "The registry limits pulls: run `docker login`"
    : /denied|unauthorized|auth/i.test(reason)
    ? "Check the name, and run `docker login` if the image is private"
    : /no matching manifest/.test(reason)
    ? "It is not built for this processor: set `platform: linux/amd64` under `overrides`"
    : /not found|manifest unknown/.test(reason)
    ? "The registry does not have this tag: check it"
    : /No such image/.test(reason)
    ? "It is not on this machine, and pulling is turned off: build or pull it"
    : "Check that Docker can reach the registry";
  return `${first}, or name another image or a mirror in dekube.yaml: \`images: {"${image}": <other>}\`.`;
}
