import type { Pod } from "../../pacts/pod.ts";
import { append, own } from "../../pacts/records.ts";
import type { Context } from "../context.ts";
import { findMentions } from "./mentions.ts";

const HINT = /_pass\s|\bupstream\s+[\w.-]+\s*\{|^[ \t]*(?:backend|listen)[ \t]+[\w.:-]+[ \t]*$/m;
/** `${NAME}` is for envsubst or HAProxy to fill in. With a plain `$name`, nginx resolves the host at each request. */
const NGINX_PASS =
  /\b(?:proxy|fastcgi|grpc|memcached|scgi|uwsgi)_pass\s+["']?((?:[^\s;"'$]|\$\{\w+\}){1,999})["']?\s*;/g;
const NGINX_UPSTREAM = /\bupstream\s+[\w.-]+\s*\{((?:[^{}]|\{\w+\}){0,9999})\}/g;
const NGINX_SERVER = /\bserver\s+([^\s;]+)([^;]{0,999})/g;
const HAPROXY_SERVER = /^[ \t]*server(?:[ \t]+\S+|-template[ \t]+\S+[ \t]+\S+)[ \t]+"?([^\s"]+)(.*)/gm;

/** The pods that a mounted nginx or HAProxy configuration looks up once, at its start, and then knows by address. */
export function upstreamPods(ctx: Context): Set<Pod> {
  const mentions = findMentions(ctx, HINT, targetsOf);
  const byName = mentions.length > 0 ? podsByName(ctx) : new Map<string, Pod[]>();
  return new Set(mentions.flatMap(({ found, pod }) => {
    const host = hostOf(found.replace(/\$\{(\w+)\}/g, (text, name) => variableOf(ctx, pod, name) ?? text));
    return (byName.get(`${host}.${pod.namespace}`) ?? byName.get(host) ?? []).filter((other) => other !== pod);
  }));
}

function targetsOf(text: string): string[] {
  const nginx = [...text.matchAll(NGINX_UPSTREAM)].flatMap(([, block]) => [...block.matchAll(NGINX_SERVER)]);
  const haproxy = /^[ \t]*default-server\b.*\bresolvers\b/m.test(text) ? [] : text.matchAll(HAPROXY_SERVER);
  return [...text.matchAll(NGINX_PASS), ...nginx, ...haproxy]
    .filter(([, , options = ""]) => !/\bresolve(rs)?\b/.test(options)).map(([, target]) => target);
}

function hostOf(target: string): string {
  return /^(?:\w+:\/\/|ipv4@)?([\w.-]*)/.exec(target)![1].replace(/\.$/, "").toLowerCase();
}

function variableOf({ state }: Context, pod: Pod, name: string): string | undefined {
  return pod.containers.map(({ service }) => own(own(state.services, service)?.environment, name)).find(Boolean);
}

/** The pods that Docker gives for each name. */
function podsByName(ctx: Context): Map<string, Pod[]> {
  const pods = new Map<string, Pod[]>();
  for (const pod of ctx.pods) {
    const owner = own(ctx.state.services, pod.network);
    if (!owner) continue;
    const names = [pod.service, owner.hostname ?? pod.service, ...owner.networks?.default?.aliases ?? []];
    for (const name of new Set(names)) append(pods, name, pod);
  }
  return pods;
}
