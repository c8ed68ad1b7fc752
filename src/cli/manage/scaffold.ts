import { ensureDir } from "@std/fs/ensure-dir";
import { fromFileUrl } from "@std/path/from-file-url";
import { join } from "@std/path/join";
import packageInfo from "../../../deno.json" with { type: "json" };
import { EXTENSION_TYPES, type ExtensionType, messageOf } from "../../core/calls/extension_info.ts";
import { OFFICIAL_REGISTRY } from "../../loader/registry.ts";
import { ConversionError } from "../../pacts/diagnostics.ts";
import { usageError } from "./flags.ts";
import { type Template, TEMPLATES } from "./templates.ts";

/** Makes the folder `name` in `parent`, with a working extension and its test. Returns what to tell the user. */
export async function scaffold(given: string, name: string, parent: string): Promise<string[]> {
  const type = typeNamed(given);
  const template = TEMPLATES[type];
  if (!/^[a-z][a-z0-9]*([-_][a-z0-9]+)*$/.test(name)) {
    throw usageError("a name starts with a letter, and holds lower-case letters, digits and dashes: redis-cluster");
  }
  if (
    Object.entries(OFFICIAL_REGISTRY.extensions).some(([taken, { configKey }]) => [taken, configKey].includes(name))
  ) {
    throw new ConversionError(`${name} belongs to an official extension, whose settings yours would share`);
  }
  const wanted = `${name}-${type}`.replace(/(?:^|[-_])(.)/g, (_, letter: string) => letter.toUpperCase());
  const className = template.code.includes(`extends ${wanted} `) ? `My${wanted}` : wanted;
  const folder: string = join(parent, name);
  await createFolder(parent, folder);
  for (const [file, text] of Object.entries(filesOf(template))) {
    await Deno.writeTextFile(join(folder, file), text.replaceAll("__NAME__", name).replaceAll("__CLASS__", className));
  }
  return [`Created ${folder}. In it, \`deno test\` runs its test, and README.md says how to use it.`];
}

/** A type goes by its base class's name too, such as `IngressRewriter`. */
function typeNamed(given: string): ExtensionType {
  const bare = (name: string) => name.toLowerCase().replace(/[-_]/g, "");
  const wanted = bare(given).replace(/^ingress(?=rewriter$)|(?<=^indexer)converter$/, "");
  const type = EXTENSION_TYPES.find((known) => bare(known) === wanted);
  if (type) return type;
  throw usageError(`unknown type ${given}; the types are ${EXTENSION_TYPES.join(", ")}`);
}

async function createFolder(parent: string, folder: string): Promise<void> {
  try {
    await ensureDir(parent);
    await Deno.mkdir(folder);
  } catch (error) {
    const reason = error instanceof Deno.errors.AlreadyExists ? "it exists already" : messageOf(error);
    throw new ConversionError(`cannot create ${folder}: ${reason}`);
  }
}

function filesOf({ code, manifests, checks }: Template): Record<string, string> {
  const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
  const { version, imports } = packageInfo;
  return {
    "mod.ts": code,
    "mod_test.ts": testText(checks),
    "example.json": json({ apiVersion: "v1", kind: "List", items: manifests }),
    "README.md": README,
    "deno.json": json({
      imports: { "@dekube/h2c": `jsr:@dekube/h2c@^${version}`, "@std/assert": imports["@std/assert"] },
      links: checkout(),
      fmt: { lineWidth: 120 },
    }),
  };
}

/** The checkout that this h2c runs from, if it does. Linked, it stands in for the published package. */
function checkout(): string[] | undefined {
  const isSource = import.meta.url.startsWith("file:") && import.meta.url.endsWith("/src/cli/manage/scaffold.ts");
  return isSource && !Deno.build.standalone ? [fromFileUrl(new URL("../../..", import.meta.url))] : undefined;
}

function testText(checks: string): string {
  return `import { convert } from "@dekube/h2c";
import { assertEquals } from "@std/assert/equals";
import example from "./example.json" with { type: "json" };
import { __CLASS__ } from "./mod.ts";

Deno.test("__NAME__ converts the example", async () => {
  const plan = await convert({ manifests: [example], extensions: [__CLASS__] });
  assertEquals(plan.diagnostics.filter(({ severity }) => severity !== "note"), []);
  ${checks}
});
`;
}

const README = `# __NAME__

An extension for h2c. \`mod.ts\` is the extension, and \`example.json\` holds manifests that use it.

- Test it: \`deno test\`
- Try it in the sandbox: \`h2c example.json --extensions-dir . --output-dir /tmp/__NAME__\`
- Use it in a project: there, \`h2c manage install PATH\`, with the path of this folder

h2c does not read \`deno.json\`, which is for the test and your editor. If it has \`links\`, \`@dekube/h2c\` comes from that
checkout; remove the key to use the published package.
`;
