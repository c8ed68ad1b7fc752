import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { existsSync } from "@std/fs/exists";
import { eventually, run, Stack, succeeded } from "./support/mod.ts";

async function selfSigned(stack, host) {
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "tls.key"];
  const subject = ["-subj", `/CN=${host}`, "-addext", `subjectAltName=DNS:${host}`];
  succeeded(
    await run("openssl", ["req", "-x509", ...key, ...subject, "-out", "tls.crt"], { cwd: stack.dir }),
    "openssl",
  );
  return await stack.read("tls.crt");
}

Deno.test("the real programs are on PATH", async () => {
  const commands = ["helm version", "kubectl kustomize --help", "caddy version", "nginx -v", "promtool --version"];
  for (const [program, ...args] of commands.map((command) => command.split(" "))) {
    assertEquals((await run(program, args)).code, 0, program);
  }
});

Deno.test("a stack is isolated, answers requests and leaves nothing behind", async () => {
  const services = {
    echo: { image: "h2c-test/echo", user: "1234", read_only: true, environment: { NAME: "plain" }, ports: ["80:8080"] },
    secure: {
      image: "h2c-test/echo",
      environment: { PORT: "443", TLS_CERT: "/tls/tls.crt", TLS_KEY: "/tls/tls.key" },
      volumes: [".:/tls:ro", "data:/data"],
    },
  };
  const stack = await Stack.create({ compose: { services, volumes: { data: {} } } });
  {
    await using _ = stack;
    const ca = await selfSigned(stack, "shop.test");
    await stack.up();
    assertEquals((await stack.config()).services.echo.ports[0].published, "80");
    assertEquals((await stack.inspect("echo")).HostConfig.PortBindings, {});
    const network = await run("docker", ["network", "inspect", "--format={{.Internal}}", `${stack.name}_default`]);
    assertEquals(network.stdout, "true\n");

    const options = { via: "echo", method: "PUT", headers: { "X-Note": '"{{ a }}" <b>' }, body: "hi" };
    const reply = await eventually(() => stack.request("http://shop.test:8080/a/../b%2Fc?d={e}", options));
    const { name, method, host, uri, headers } = reply.json();
    assertEquals([reply.status, reply.headers.get("content-type")], [200, "application/json"]);
    assertEquals([name, method, host, uri], ["plain", "PUT", "shop.test:8080", "/a/../b%2Fc?d={e}"]);
    assertEquals(headers["X-Note"], ['"{{ a }}" <b>']);

    const secure = await eventually(() => stack.request("https://shop.test/", { via: "secure", ca }));
    assertEquals(secure.json().sni, "shop.test");
    await assertRejects(() => stack.request("https://other.test/", { via: "secure", ca }), Error, "exited with 60");
  }
  assert(!existsSync(stack.dir));
  for (const listing of [["ps", "--all"], ["network", "ls"], ["volume", "ls"]]) {
    assert(!(await run("docker", listing)).stdout.includes(stack.name), listing[0]);
  }
});

Deno.test("a stack publishes on a free loopback port when asked", async () => {
  const services = { web: { image: "h2c-test/no-shell", ports: ["80:8080"] } };
  await using stack = await Stack.start({ compose: { services }, publish: true });
  const url = `http://127.0.0.1:${await stack.hostPort("web", 8080)}/`;
  assertEquals(await eventually(async () => await (await fetch(url)).text()), "ok\n");
});

Deno.test("a stack reports Compose's warnings, and the logs of a failed start", async () => {
  const services = {
    init: { image: "busybox", command: ["sh", "-c", "echo out of $H2C_UNSET luck; exit 3"] },
    app: { image: "busybox", depends_on: { init: { condition: "service_completed_successfully" } } },
  };
  await using stack = await Stack.create({ compose: { services } });
  await assertRejects(() => stack.config(), Error, "H2C_UNSET");
  await assertRejects(() => stack.up(), Error, "out of luck");
  assertEquals(await stack.waitExit("init"), 3);
});

Deno.test("the stand-ins for public images keep their contracts", async (t) => {
  const postgres = {
    image: "postgres:15",
    command: ["-c", "max_connections=17"],
    environment: {
      POSTGRES_USER: "shop",
      POSTGRES_PASSWORD_FILE: "/password",
      POSTGRES_INITDB_ARGS: "--data-checksums",
    },
    volumes: ["./init:/docker-entrypoint-initdb.d:ro", "./password:/password:ro"],
    healthcheck: { test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "shop"], interval: "500ms", retries: 120 },
  };
  const services = {
    postgres,
    anyone: { ...postgres, user: "1234:1234", environment: { ...postgres.environment, PGDATA: "/tmp/data" } },
    caddy: { image: "caddy:2-alpine" },
    nginx: { image: "nginx:alpine" },
    redis: { image: "redis:7-alpine", command: ["--appendonly", "yes"] },
    prometheus: { image: "prom/prometheus" },
    socat: { image: "alpine/socat", command: ["TCP-LISTEN:81,fork", "TCP:nginx:80"] },
    docker: { image: "docker:cli", command: ["crond", "-f"] },
  };
  const files = {
    password: "p$ss word\n",
    "init/1.sql": "CREATE TABLE notes (note text);",
    "init/2.sh": `psql -U "$POSTGRES_USER" -c "INSERT INTO notes VALUES ('once')"`,
  };
  await using stack = await Stack.start({ compose: { services }, files });
  const uidOf = (service) => stack.sh(service, "grep Uid /proc/1/status | cut -f2");

  await t.step("postgres", async () => {
    const query = "SELECT note, current_setting('max_connections'), current_setting('data_checksums') FROM notes";
    const ask = (host, password) =>
      stack.sh("postgres", `PGPASSWORD='${password}' psql -h ${host} -U shop -Atc "${query}"`);
    await stack.waitHealthy("postgres");
    await stack.compose("restart", "postgres");
    for (const service of ["postgres", "anyone"]) {
      await stack.waitHealthy(service);
      assertEquals(await ask(service, "p$ss word"), "once|17|on\n");
    }
    await assertRejects(() => ask("postgres", "wrong"), Error, "authentication failed");
    assertEquals(await uidOf("postgres"), "999\n");
  });
  await t.step("redis", async () => {
    assertEquals(await eventually(() => stack.sh("redis", "redis-cli -h redis ping")), "PONG\n");
    assertEquals(await uidOf("redis"), "999\n");
  });
  await t.step("web servers", async () => {
    for (const url of ["http://caddy/", "http://nginx/", "http://socat:81/", "http://prometheus:9090/-/ready"]) {
      await eventually(async () => assertEquals((await stack.request(url)).status, 200, url));
    }
    assertEquals(await uidOf("prometheus"), "65534\n");
    assertMatch(await stack.sh("caddy", "wget -qO- http://nginx/"), /\w/);
  });
  await t.step("docker", async () => {
    assertStringIncludes(await stack.sh("docker", "docker compose version"), "Docker Compose version");
    assertEquals(await stack.sh("docker", "TZ=Asia/Tokyo date +%z"), "+0900\n");
  });
});

Deno.test("the image without a shell has a web server and nothing on PATH", async () => {
  await using stack = await Stack.start({ compose: { services: { bare: { image: "h2c-test/no-shell" } } } });
  assertEquals((await eventually(() => stack.request("http://bare:8080/"))).body, "ok\n");
  await assertRejects(() => stack.sh("bare", "true"), Error, "not found");
});
