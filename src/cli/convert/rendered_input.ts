import { generatedKeys, renderAndKeep } from "../../io/generated/mod.ts";
import type { RawManifest } from "../../io/manifest_text.ts";
import { idOf, type SecretKey } from "../../io/secrets/records.ts";
import { apiVersions } from "../../io/sources/capabilities.ts";
import { readSource } from "../../io/sources/mod.ts";
import { withRendering } from "../../io/sources/render.ts";
import { showProgress } from "../terminal.ts";
import { defaultNamespace, type Setup, trial } from "./conversion.ts";
import { type Input, readWithExtensions } from "./input.ts";

/** Renders a chart, a helmfile or a kustomization, with the values that it generated before, less `rotated`. */
export async function renderInput(setup: Setup, rotated: SecretKey[], stack: DisposableStack): Promise<Input> {
  const { args, from, output } = setup;
  const namespace = defaultNamespace(setup);
  const rotates = (object: RawManifest, name: string) =>
    rotated.some(({ secret, key }) => secret === idOf(object, namespace) && key === name);

  using _progress = args.quiet ? undefined : showProgress(`Rendering the ${from.kind}`);
  return await withRendering(from, args, setup, async (tool) => {
    setup.remark(tool.diagnostics ?? []);
    const input = await readWithExtensions(setup, async ({ extensions }) => {
      const apis = [...apiVersions(extensions.map(({ info }) => info)), ...args["api-versions"] ?? []];
      const kept = await renderAndKeep({
        render: async (env) => readSource(from, await tool.render(apis, env), setup).manifests,
        fingerprint: tool.fingerprint,
        isSelfContained: () => tool.selfContained,
      }, {
        generated: output.memory.generated,
        output: (manifests) => trial(setup, manifests),
        rotates: rotated.length > 0 ? rotates : undefined,
      });
      const keys = generatedKeys(kept).map((found) => ({ ...found, secret: idOf(found.secret, namespace) }));
      return { ...kept, generatedKeys: keys };
    }, stack);
    return { ...input, chartVersion: setup.firstRun ? await tool.version?.() : undefined };
  });
}
