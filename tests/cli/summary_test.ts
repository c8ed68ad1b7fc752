import { assert, assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { emptyReport, type Report } from "../../src/cli/report.ts";
import { summaryLines } from "../../src/cli/summary.ts";
import { renderLines } from "../../src/cli/terminal.ts";
import { converted } from "../core/converted.ts";
import { deployment } from "../support/manifests.ts";

function summary(report: Partial<Report>, colour = false): string {
  const whole = {
    ...emptyReport(),
    written: true,
    composeFile: "out/compose.yml",
    next: "up",
    services: ["web"],
    ...report,
  };
  return renderLines(summaryLines(whole), colour);
}

function many(severity: "warning" | "security", code: string, message: (index: number) => string) {
  return Array.from(
    { length: 9 },
    (_, n) => ({ severity, code, message: message(n), object: `o${n}`, remedy: "Act." }),
  );
}

Deno.test("like warnings are folded, and security warnings come first and in full", () => {
  const text = summary({
    diagnostics: [
      ...many("warning", "alike", () => "same"),
      ...many("warning", "different", (n) => `text ${n}`),
      ...many("security", "open", (n) => `exposed ${n}`),
    ],
  });
  assert(text.startsWith("SECURITY open (9)\n"), text);
  assertEquals(text.match(/exposed/g)?.length, 9);
  assertStringIncludes(text, "warning alike (9)\n  o0, o1, o2 and 6 more: same\n  -> Act.\n");
  assertStringIncludes(text, "  o4: text 4\n  and 4 more; --json lists all\n");
});

Deno.test("text from manifests cannot drive the terminal", () => {
  const hostile = "a\x1b[2J\r\n\x9b\u202eb";
  const report = { services: [hostile], urls: [hostile], diagnostics: many("warning", hostile, () => hostile) };
  assertFalse(/[\p{Cc}\u202e]/u.test(summary(report).replaceAll("\n", "")));
  assertStringIncludes(summary(report), "a\\u001b[2J\\u000d\\u000a\\u009b\\u202eb");
  assertStringIncludes(summary({}, true), "\x1b[32mUp to date:\x1b[0m");
});

Deno.test("a large stack still has a short summary", () => {
  const pods = Array.from({ length: 500 }, (_, n) => `app${n}`)
    .map((name) => ({ name, network: name, containers: [{ service: name, role: "main" as const, name: "app" }] }));
  const helpers = pods.map(({ name }) => `${name}-pod`);
  const text = summary({ pods, helpers, services: [...pods.map(({ name }) => name), ...helpers] });
  assert(text.split("\n").length < 40, text);
  assertStringIncludes(text, "and 470 more");
  assertStringIncludes(text, "(500 pods, 500 helpers, ");
  assertFalse(text.includes("-pod"));
});

Deno.test("pods are listed with their containers, and the application is marked where it is not the first", async () => {
  const container = (name: string, image = "busybox") => ({ name, image });
  const pod = (name: string, first: object, ...sidecars: object[]) => deployment(name, first, { sidecars });
  const annotated = pod("chosen", container("a"), container("b"));
  Object.assign(annotated.spec.template.metadata, { annotations: { "kubectl.kubernetes.io/default-container": "b" } });
  const { plan } = await converted([
    annotated,
    pod("my-grafana", container("dashboards"), container("grafana")),
    pod("metrics", container("watch", "quay.io/prometheus-config-reloader:v1"), container("server")),
    pod("oauth2-proxy", container("oauth2-proxy"), container("cache")),
    deployment("web", {}, { initContainers: [container("migrate")], sidecars: [container("logs")] }),
  ]);
  const { pods, helpers, services } = plan;
  assertEquals(summary({ pods, helpers, services }).split("\n").slice(0, 6), [
    "Pods      chosen        a, b (the application: chosen-sidecar-b)",
    "          metrics       watch, server (the application: metrics-sidecar-server)",
    "          my-grafana    dashboards, grafana (the application: my-grafana-sidecar-grafana)",
    "          oauth2-proxy  oauth2-proxy, cache",
    "          web           app, logs; init: migrate",
    "",
  ]);
});

Deno.test("the summary says how to get in, with commands that work from here", () => {
  const text = summary({
    urls: ["https://a.test", "https://b.test"],
    unresolvedHosts: ["a.test", "b.test"],
    ownCa: true,
    logins: [{ secret: "shop/db", key: "password" }],
  });
  assertStringIncludes(text, "URLs      https://a.test\n          https://b.test\n");
  assertStringIncludes(text, " 127.0.0.1 a.test b.test\n");
  assertStringIncludes(text, " h2c ca --output-dir out\n");
  assertStringIncludes(text, "Logins    h2c secret shop/db password --output-dir out\n");
});
