import { assertEquals } from "@std/assert/equals";
import type { Stack } from "../support/mod.ts";
import { bootTest } from "./routine.ts";

const MEMBERS = [0, 1, 2].map((member) => `http://r-alertmanager-${member}.r-alertmanager-headless.apps:9093/api/v2`);

async function get(stack: Stack, url: string) {
  return (await stack.request(url)).json();
}

const prometheus = async (stack: Stack, path: string) =>
  (await get(stack, `http://r-prometheus-server.apps:9090/api/v1/${path}`)).data;

bootTest("prometheus", {
  async formed(stack) {
    assertEquals((await prometheus(stack, "alertmanagers")).activeAlertmanagers.length, 3);
    const { activeTargets } = await prometheus(stack, "targets?scrapePool=prometheus-pushgateway");
    assertEquals(activeTargets.map(({ labels }: { labels: { instance: string } }) => labels.instance), [
      "r-prometheus-pushgateway.apps.svc:9091",
    ]);
    for (const member of MEMBERS) assertEquals((await get(stack, `${member}/status`)).cluster.peers.length, 3);
  },
  async store(stack) {
    const body = JSON.stringify({
      matchers: [{ name: "alertname", value: "Down", isRegex: false }],
      startsAt: new Date().toISOString(),
      endsAt: new Date(Date.now() + 3_600_000).toISOString(),
      createdBy: "test",
      comment: "planned",
    });
    const headers = { "Content-Type": "application/json" };
    assertEquals((await stack.request(`${MEMBERS[0]}/silences`, { method: "POST", headers, body })).status, 200);
  },
  async kept(stack) {
    for (const member of MEMBERS) assertEquals((await get(stack, `${member}/silences`))[0].comment, "planned");
    // The chart scrapes once a minute, so after a restart this is the sample from before.
    const { result } = await prometheus(stack, "query?query=pushgateway_build_info");
    assertEquals(result[0].metric.job, "prometheus-pushgateway");
  },
}, { args: ["--distribution", "kubernetes2simple"] });
