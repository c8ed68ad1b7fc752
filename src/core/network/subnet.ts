import { fingerprint } from "../hash.ts";

/** An IPv4 network: its first address as a number, and how many addresses it has. */
export interface Subnet {
  base: number;
  size: number;
}

/** Half of it is as many containers as a Linux bridge takes. */
const USUAL_SIZE = 2048;

/** Reads `10.50.0.0/24`. Gives `undefined` for anything that is not a network from /8 to /28. */
export function parseSubnet(text: string): Subnet | undefined {
  const parts = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})\/(\d{1,2})$/.exec(text)?.slice(1).map(Number);
  const prefix = parts?.pop() ?? 0;
  if (!parts || parts.some((part) => part > 255) || prefix < 8 || prefix > 28) return undefined;
  const subnet = { base: parts.reduce((sum, part) => sum * 256 + part), size: 2 ** (32 - prefix) };
  return subnet.base % subnet.size === 0 ? subnet : undefined;
}

/**
 * One of 3,840 networks between 10.112.0.0 and 10.239.255.255, the same for a name in every release. Docker takes its
 * own from 172.16.0.0/12 and 192.168.0.0/16, Swarm and Podman begin lower in 10.0.0.0/8, and programs that look for a
 * private address accept it. The start of each /16 is left to the networks that people and clouds put there.
 */
export function subnetOf(project: string): Subnet {
  const choice = hashOf(project) % (128 * 30);
  return { base: (10 * 256 + 112 + choice % 128) * 65536 + (2 + (choice >> 7)) * USUAL_SIZE, size: USUAL_SIZE };
}

/** A number that follows from a text. */
export function hashOf(text: string): number {
  return parseInt(fingerprint(text).slice(0, 8), 16);
}

/** An address in dotted form. */
export function addressText(address: number): string {
  return [24, 16, 8, 0].map((shift) => address >>> shift & 255).join(".");
}

/** A subnet in CIDR form. */
export function subnetText({ base, size }: Subnet): string {
  return `${addressText(base)}/${32 - Math.log2(size)}`;
}
