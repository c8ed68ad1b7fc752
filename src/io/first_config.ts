import { yamlText } from "../core/compose/yaml_text.ts";
import type { Config } from "../pacts/config.ts";

const INTRODUCTION = `# Settings for h2c. This file is yours: h2c wrote it once and never changes it.
# After editing it, convert again.
`;

const EXAMPLES = `# Text to replace in environment values, mounted files and proxy upstreams.
# replacements:
#   - old: shop.example.com
#     new: shop.localhost

# Changes to generated services, merged in last. A null deletes a key.
# overrides:
#   web:
#     ports: ["8080:80"]

# Services of your own, added as written.
# services:
#   mail:
#     image: axllent/mailpit

# Extensions to load beyond the distribution's, and their settings.
# depends: [keycloak]
# extensions:
#   caddy:
#     tls_internal: true
`;

/** The text of the `dekube.yaml` that a first run writes. Read back, it gives the same configuration. */
export function firstConfigText({ name, distribution, volume_root, volumes, exclude }: Config): string {
  const section = (comment: string, content: Record<string, unknown>) => `# ${comment}\n${yamlText(content)}`;
  const claims = Object.fromEntries(Object.keys(volumes).sort().map((claim) => [claim, volumes[claim]]));
  return [
    INTRODUCTION,
    section("The Compose project's name.", { name }),
    ...distribution ? [section("The set of extensions to load.", { distribution })] : [],
    section("The folder for the data of volume claims.", { volume_root }),
    section(
      "Where each claim's data goes. A host_path is under volume_root unless it starts with /, ./ or ../.\n" +
        "# An entry without host_path is a named volume.",
      { volumes: claims },
    ),
    section("Workloads and services to leave out. * and ? are wildcards.", { exclude }),
    EXAMPLES,
  ].join("\n");
}
