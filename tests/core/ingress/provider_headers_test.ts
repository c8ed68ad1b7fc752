import { assertEquals } from "@std/assert";
import { convert } from "../../../mod.ts";
import { IngressProvider } from "../../../mod.ts";
import { NginxRewriter } from "../../../extensions/nginx/mod.ts";
import { deployment, metadata, service } from "../../support/manifests.ts";
import { converted } from "../converted.ts";

Deno.test("only a provider that enforces access is given header templates; for others the user is told", async () => {
  const snippet = "proxy_set_header X-Site $host; proxy_set_header X-Kind shop;";
  const ingress = {
    apiVersion: "networking.k8s.io/v1",
    kind: "Ingress",
    metadata: metadata("web", { annotations: { "nginx.ingress.kubernetes.io/configuration-snippet": snippet } }),
    spec: { ingressClassName: "nginx", defaultBackend: { service: { name: "web", port: { number: 80 } } } },
  };
  const given = async (enforcesAccess) => {
    let headers;
    class Theirs extends IngressProvider {
      name = "theirs";
      enforcesAccess = enforcesAccess;
      buildService([{ requestHeaders }]) {
        headers = requestHeaders;
        return { proxy: { image: "proxy" } };
      }
      writeConfig() {}
    }
    const manifests = [deployment("web"), service("web", [[80, 80]]), ingress];
    const { codes } = await converted(manifests, {}, { extensions: [Theirs, NginxRewriter] });
    return [headers["X-Site"], headers["X-Kind"], codes];
  };
  assertEquals(await given(true), [{ template: "{host}" }, "shop", []]);
  assertEquals(await given(false), [undefined, "shop", ["annotation-dropped"]]);
});

Deno.test("such a provider refuses a route with conditions that it cannot check, and warns of its redirects", async () => {
  const served = [];
  class Older {
    buildService = () => ({});
    writeConfig = (entries) => void served.push(...entries);
  }
  class Routes {
    transform(_services, entries) {
      const entry = { host: "a.test", upstream: "web:80", scheme: "http" };
      entries.push({ ...entry, path: "/a", match: { conditions: [{ header: { name: "X-A", value: "1" } }] } });
      entries.push({
        ...entry,
        path: "/b",
        redirects: [{ pattern: "x", replacement: "https://b.test/", status: 302 }],
      });
    }
  }
  const { diagnostics } = await convert({ manifests: [], extensions: [Older, Routes] });
  assertEquals(served.map(({ response }) => response?.status), [403, undefined]);
  const codes = diagnostics.filter(({ severity }) => severity !== "note").map(({ code }) => code);
  assertEquals(codes, ["access-refused", "field-dropped"]);
});
