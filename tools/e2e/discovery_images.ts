/** Stand-ins for the programs that find their peers or targets through the Kubernetes API. */
import { MULTIARCH, type Packages } from "./debian.ts";
import type { Image, Part } from "./images.ts";

const PROMETHEUS_3: Packages = {
  suite: "sid",
  names: ["prometheus", "promtool", "prometheus-alertmanager", "prometheus-pushgateway"],
};

/** One of the Prometheus project's images. Debian's builds read their templates and pages from the disk. */
function prometheusImage(name: string, tags: string[], program: string): Image {
  const part = {
    packages: PROMETHEUS_3,
    programs: { [`/bin/${name}`]: `usr/bin/${program}` },
    data: { "/usr/share/prometheus": "usr/share/prometheus" },
  };
  return {
    tags: tags.map((tag) => `quay.io/prometheus/${name}:${tag}`),
    parts: [part],
    folders: { [`/${name}`]: { owner: "65534:65534" } },
    config: ["USER nobody", `WORKDIR /${name}`, `ENTRYPOINT ["/bin/${name}"]`],
  };
}

const ERLANG = "base asn1 crypto eldap eunit inets mnesia os-mon public-key runtime-tools ssl syntax-tools tools xmerl";
const LIBRARIES = "libc6 libgcc-s1 libstdc++6 libsctp1 libsystemd0 libtinfo6 libssl3t64 libzstd1 zlib1g bash dash";

/** Erlang needs the C library of its own Debian release, so the image takes all its libraries from there. */
function rabbitImage(tag: string, suite: Packages["suite"], more: string[] = []): Image {
  const erlang = ERLANG.split(" ").map((name) => `erlang-${name}`);
  const part: Part = {
    packages: { suite, names: ["rabbitmq-server", ...erlang, ...LIBRARIES.split(" "), ...more] },
    data: { "/usr/lib": "usr/lib", "/bin/bash": "usr/bin/bash", "/bin/sh": "usr/bin/dash" },
  };
  return {
    tags: [`rabbitmq:${tag}`],
    parts: [part],
    links: { "/lib": "usr/lib", "/lib64": `usr/lib/${MULTIARCH}` },
    users: { rabbitmq: { uid: 999, gid: 999 } },
    folders: { "/etc/rabbitmq": {}, "/var/lib/rabbitmq": { owner: "999:999" }, "/var/log/rabbitmq": { mode: "1777" } },
    config: [
      "ENV PATH=/usr/lib/rabbitmq/bin:/usr/lib/erlang/bin:/usr/bin:/bin HOME=/var/lib/rabbitmq LANG=C.UTF-8",
      "ENV ELIXIR_ERL_OPTIONS=+fnu",
      "USER rabbitmq",
      'CMD ["rabbitmq-server"]',
    ],
  };
}

export const DISCOVERY_IMAGES: Image[] = [
  prometheusImage("prometheus", ["v3.14.0", "v3.14.0-distroless"], "prometheus"),
  prometheusImage("alertmanager", ["latest", "v0.34.0"], "prometheus-alertmanager"),
  prometheusImage("pushgateway", ["v1.11.3"], "prometheus-pushgateway"),
  {
    tags: ["quay.io/prometheus-operator/prometheus-config-reloader:v0.93.1"],
    files: { "/bin/prometheus-config-reloader": "config_reloader.sh" },
    config: ['ENTRYPOINT ["/bin/prometheus-config-reloader"]'],
  },
  rabbitImage("4.3.5-management", "sid"),
  // The last series that asks the API for its peers.
  rabbitImage("4.0.5-management", "trixie", ["libcap2"]),
];
