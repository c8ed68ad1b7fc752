import { assertEquals, assertMatch } from "@std/assert";
import { sharedText } from "../boot/routine.ts";
import { eventually, Stack } from "../support/mod.ts";
import { reconvert } from "../workloads/parts.ts";

const cases = ["pod-ip", "resolver-name", "resolves-once", "srv-records"]
  .flatMap((name) => sharedText(`cases/discovery/${name}.yaml`) ?? []);
const loki = sharedText("corpus/loki/all.yaml");

if (cases.length > 0) {
  Deno.test("the shared discovery cases print what they print on Kubernetes", async () => {
    await using stack = await Stack.start({ manifests: cases, config: { addresses: "fixed" } });
    const prints = (service: string, pattern: RegExp) =>
      eventually(async () => assertMatch(await stack.logs(service), pattern));
    await prints("store", /^POD_IP=([\d.]+) LISTEN=http:\/\/\1:2380 NODE=store@\1 real=\1\n.*\n.*local resolves/);
    await prints("gateway", /PING kube-dns\S+ \(127\.0\.0\.11\)/);
    await prints("query", /-- SRV\n[^]*(.*service = .* 10901 ring-[01]\.ring\.shop\.svc\.cluster\.local\n){2}[^]*bare/);

    await prints("front", /I am api/);
    await reconvert(stack, cases.map((text) => text.replaceAll('value: "1"', 'value: "2"')));
    await stack.up();
    const { length } = await stack.logs("front");
    await eventually(async () => assertMatch((await stack.logs("front")).slice(length), /I am api/));
    assertEquals((await stack.logs("front")).includes("I am admin"), false);
  });
}

if (loki !== undefined) {
  Deno.test("nginx starts with the configuration of Loki's gateway, and passes requests on", async () => {
    const [gateway, distributor] = ["gateway", "distributor"].map((part) => `loki-loki-distributed-${part}`);
    const echo = { image: "h2c-test/echo", command: ["echo-server"], environment: { PORT: "3100", HOME: "/var/loki" } };
    const overrides = { [gateway]: { image: "nginx:alpine" }, [distributor]: { ...echo, read_only: false } };
    await using stack = await Stack.create({ manifests: loki, config: { overrides } });
    await reconvert(stack);
    await stack.up([gateway, distributor]);
    await eventually(async () => {
      assertEquals((await stack.request(`http://${gateway}:8080/api/prom/push`)).json().uri, "/api/prom/push");
    });
  });
}
