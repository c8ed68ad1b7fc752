// Hosts in conditions and patterns, once `--local` has renamed them and the proxy is on ports 8080 and 8443.
import { gatewayObject, middleware, to } from "../../core/ingress_manifests.ts";
import { ingressRoute } from "./traefik_objects.ts";

const redirect = (name, regex, replacement) => middleware(name, { redirectRegex: { regex, replacement } });
const listener = (name, hostname) => ({ name, hostname, port: 80, protocol: "HTTP" });

export const LOCAL_PATTERN_CASE = {
  manifests: [
    redirect("named", "^https?://old\\.example\\.com/(.*)", "https://shop.example.com/${1}"),
    redirect("own", "^http://(.*)/up$", "https://$1/"),
    redirect("away", "^.*/away$", "https://other.test/"),
    ingressRoute("patterns", [
      ["Host(`old.example.com`)", "a", { middlewares: [{ name: "named" }] }],
      ["HostRegexp(`^v[0-9]\\.route\\.example\\.com$`)", "a", { middlewares: [{ name: "own" }, { name: "away" }] }],
    ]),
    gatewayObject("Gateway", "main", {
      listeners: [listener("wide", "*.gw.example.com"), listener("api", "api.gw.example.com")],
    }),
    gatewayObject("HTTPRoute", "wide", { parentRefs: [{ name: "main", sectionName: "wide" }], rules: [to("a")] }),
  ],
  check: (proxy) =>
    proxy.expect([
      ["old.example.com.localhost:8080/x", "302 https://shop.example.com.localhost:8443/x"],
      ["v1.route.example.com.localhost:8080/", "a"],
      ["v1.route.example.com.localhost:8080/up", "302 https://v1.route.example.com.localhost:8443/"],
      ["v1.route.example.com.localhost:8080/away", "302 https://other.test/"],
      ["vx.route.example.com.localhost:8080/", 404],
      ["www.gw.example.com.localhost:8080/", "a"],
      ["api.gw.example.com.localhost:8080/", 404],
    ]),
};
