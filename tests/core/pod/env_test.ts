import { assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { ConversionError } from "../../../mod.ts";
import { expand } from "../../../src/core/pod/expand.ts";
import { configMap, deployment, env, secret, service } from "../../support/manifests.ts";
import { convertedPod } from "../converted.ts";

const field = (fieldPath: string) => ({ fieldRef: { fieldPath } });

Deno.test("envFrom comes first, later sources win, and env wins over all", async () => {
  const envFrom = [
    { configMapRef: { name: "a" } },
    { secretRef: { name: "b" } },
    { configMapRef: { name: "a" }, prefix: "P_" },
    { configMapRef: { name: "absent", optional: true } },
  ];
  const { web, codes } = await convertedPod({ envFrom, env: env({ THREE: "env" }) }, {}, [
    configMap("a", { ONE: "a", TWO: "a", THREE: "a" }),
    secret("b", { TWO: "text" }, { data: { TWO: btoa("base64"), FOUR: btoa("base64") } }),
  ]);
  const prefixed = { P_ONE: "a", P_TWO: "a", P_THREE: "a" };
  assertEquals(web.environment, { ONE: "a", TWO: "text", THREE: "env", FOUR: "base64", ...prefixed });
  assertEquals(codes, []);
});

Deno.test("a missing object or key is reported unless it is optional", async () => {
  const key = (name: string, key: string, optional = false) => ({ secretKeyRef: { name, key, optional } });
  const values = {
    A: key("s", "k"),
    B: key("s", "no"),
    C: key("no", "k"),
    D: key("s", "x", true),
    E: key("x", "k", true),
  };
  const { web, codes } = await convertedPod({ env: env(values) }, {}, [secret("s", { k: "v" })]);
  assertEquals([web.environment, codes], [{ A: "v" }, ["missing-key", "missing-reference"]]);
});

Deno.test("a binary value is reported, and a bad name or bad base64 is an error", async () => {
  const from = { envFrom: [{ secretRef: { name: "s" } }] };
  const { web, codes } = await convertedPod(from, {}, [secret("s", {}, { data: { A: btoa("\xff"), B: btoa("\0") } })]);
  assertEquals([web.environment, codes], [undefined, ["binary-variable", "binary-variable"]]);
  await assertRejects(() => convertedPod({ env: env({ "A=B": "" }) }), ConversionError, "not a valid environment");
  await assertRejects(() => convertedPod(from, {}, [secret("s", {}, { data: { A: "p@ss" } })]), Error, "data.A is not");
});

Deno.test("variables named like JavaScript's own properties are ordinary", async () => {
  const variables = [{ name: "A", value: "$(constructor)" }, { name: "toString", value: "x" }];
  const { web } = await convertedPod({ env: variables });
  assertEquals(Object.entries(web.environment), [["A", "$$(constructor)"], ["toString", "x"]]);
});

Deno.test("$(VAR) sees earlier variables only, and a Secret's value is never expanded", async () => {
  const values = { A: "a", B: "$(A)$(C)", C: { secretKeyRef: { name: "s", key: "k" } }, D: "$(C)" };
  const container = { env: env(values), command: ["$(A)"], args: ["$$(A)", "$(C)", "$A"] };
  const { web } = await convertedPod(container, {}, [secret("s", { k: "$(A)$$" })]);
  assertEquals(web.environment, { A: "a", B: "a$$(C)", C: "$$(A)$$$$", D: "$$(A)$$$$" });
  assertEquals([web.entrypoint, web.command], [["a"], ["$$(A)", "$$(A)$$$$", "$$A"]]);
});

Deno.test("expansion agrees with a reader that takes one character at a time", async () => {
  const variables: Record<string, string> = { A: "$(B)", B: "$$" };
  const slowly = (text: string): string => {
    if (text.startsWith("$$")) return `$${slowly(text.slice(2))}`;
    const end = text.startsWith("$(") ? text.indexOf(")") : -1;
    if (end > 0) return (variables[text.slice(2, end)] ?? text.slice(0, end + 1)) + slowly(text.slice(end + 1));
    return text && text[0] + slowly(text.slice(1));
  };
  const texts = fc.array(fc.constantFrom("$", "$", "(", ")", "A", "B", "$(A)")).map((parts) => parts.join(""));
  await fc.assert(fc.property(texts, (text) => expand(text, variables) === slowly(text)), { seed: 1, numRuns: 2000 });
});

Deno.test("Service variables are set when they are referenced, with the container's port", async () => {
  const others = [
    service("my-db", [{ name: "sql", port: 80, targetPort: "sql" }]),
    deployment("my-db", { ports: [{ name: "sql", containerPort: 5432 }] }),
    service("unused", [[1, 1]], { selector: { app: "my-db" } }),
  ];
  const container = { args: ["$(MY_DB_SERVICE_HOST):$(MY_DB_SERVICE_PORT)", "$MY_DB_SERVICE_PORT_SQL"] };
  const { web } = await convertedPod(container, {}, others);
  assertEquals(web.command[0], "my-db:5432");
  const expected = { MY_DB_SERVICE_HOST: "my-db", MY_DB_SERVICE_PORT: "5432", MY_DB_SERVICE_PORT_SQL: "5432" };
  assertEquals(web.environment, expected);
  assertEquals((await convertedPod(container, { enableServiceLinks: false }, others)).web.environment, undefined);
});

Deno.test("fieldRef gives the pod's own fields", async () => {
  const paths = ["metadata.name", "metadata.namespace", "metadata.labels['app']", "metadata.annotations['no']"];
  const values = Object.fromEntries([...paths, "spec.serviceAccountName"].map((path, n) => [`V${n}`, field(path)]));
  const { web, codes } = await convertedPod({ env: env(values) }, { serviceAccountName: "robot" });
  assertEquals([Object.values(web.environment), codes], [["web", "default", "web", "", "robot"], []]);
});

Deno.test("addresses have stand-ins that resolve, and the user is told", async () => {
  const container = { env: env({ POD: field("status.podIP"), HOST: field("status.hostIP") }) };
  const { web, codes } = await convertedPod(container, {}, [], { addresses: "dynamic" });
  assertEquals(web.environment, { POD: "web", HOST: "host.docker.internal" });
  assertEquals([web.extra_hosts, codes], [["host.docker.internal:host-gateway"], [
    "no-static-value",
    "no-static-value",
  ]]);
});

Deno.test("resourceFieldRef divides and rounds up", async () => {
  const of = (resource: string, divisor?: string) => ({ resourceFieldRef: { resource, divisor } });
  const values = {
    A: of("limits.cpu"),
    B: of("limits.cpu", "1m"),
    C: of("requests.cpu", "1m"),
    D: of("requests.memory", "1Mi"),
    E: of("limits.memory"),
  };
  const resources = { limits: { cpu: "300m" }, requests: { memory: "1.5Gi" } };
  const { web, codes } = await convertedPod({ env: env(values), resources });
  assertEquals([web.environment, codes], [{ A: "1", B: "300", C: "300", D: "1536" }, ["no-static-value"]]);
});
