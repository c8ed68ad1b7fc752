import { assertEquals } from "@std/assert";
import { completions } from "../../../src/cli/completions.ts";
import { SUBCOMMANDS } from "../../../src/cli/subcommands.ts";
import { Folder } from "../../support/cli.ts";
import { run, succeeded } from "../support/process.ts";

/** What is typed before Tab, and the words that h2c then gets. */
const CASES = {
  "--outp": "--output-dir",
  "k8s --dry": "k8s|--dry-run",
  "--distribution kub": "--distribution|kubernetes2simple",
  "--distribution=kub": "--distribution=kubernetes2simple",
  "--output-dir lo": "--output-dir|local",
  "-f my": "-f|my values.yaml",
  "--release my": "--release|my",
  "my": "my values.yaml",
  "mana": "manage",
  "k8s mana": "k8s|mana",
  "stat": "status",
  "up --time": "up|--timeout",
  "status --dry": "status|--dry",
  "secret db key --ear": "secret|db|key|--earlier",
  "ca --comp": "ca|--compose-file",
  "completions fi": "completions|fish",
  "manage inst": "manage|install",
  "manage --output-dir local upd": "manage|--output-dir|local|update",
  "manage install keyc": "manage|install|keycloak",
  "manage install --acc": "manage|install|--accept-permissions",
  "manage install --dry": "manage|install|--dry",
  "manage run --dry": "manage|run|--dry-run",
  "manage new ingress-": "manage|new|ingress-provider",
  "manage list my": "manage|list|my",
};

/** Types each line and a Tab into a shell on a terminal, which zsh provides. */
const TYPIST = `zmodload zsh/zpty
zpty shell "$1"
zpty -w shell "source ./setup"
zpty -r shell output '*ready:1*'
for line in "\${@[2,-1]}"; do
  zpty -w shell "h2c $line"$'\\t'
  zpty -r shell output '*ran:1*'
done
zpty -d shell`;

const RECORD = "printf '%s|' WORDS >>got; echo >>got; printf 'ran:%s\\n' 1";
const POSIX_H2C = `h2c() { ${RECORD.replace("WORDS", '"$@"')}; }`;
const SHELLS = [
  ["bash", "bash --norc -i", `${POSIX_H2C}; source ./script`],
  ["zsh", "zsh -i", `${POSIX_H2C}; autoload -U compinit; compinit -u -D; source ./script`],
  ["zsh", "zsh -i", `${POSIX_H2C}; mkdir f; cp script f/_h2c; fpath+=$PWD/f; autoload -U compinit; compinit -u -D`],
  ["fish", "fish --no-config -i", `function h2c; ${RECORD.replace("WORDS", "$argv")}; end; source ./script`],
];

for (const [shell, command, setup] of SHELLS) {
  Deno.test(`Tab completes in ${shell}${setup.includes("fpath") ? ", from fpath" : ""}`, async () => {
    using folder = new Folder({
      script: completions([shell], Object.keys(SUBCOMMANDS)),
      setup: `${setup}\nprintf 'ready:%s\\n' 1\n`,
      ".zshrc": "",
      "my values.yaml": "",
      "local/kept": "",
      "lonely.yaml": "",
    });
    const env = { HOME: folder.dir, XDG_CONFIG_HOME: folder.dir, XDG_DATA_HOME: folder.dir, TERM: "xterm" };
    const args = ["60", "zsh", "-c", TYPIST, "typist", command, ...Object.keys(CASES)];
    succeeded(await run("timeout", args, { cwd: folder.dir, env }), shell);
    const got = folder.read("got").trimEnd().split("\n").map((line) => line.replace(/\/?\|$/, ""));
    assertEquals(got, Object.values(CASES));
  });
}
