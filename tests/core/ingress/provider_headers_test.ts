import { assertEquals } from "@std/assert";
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
