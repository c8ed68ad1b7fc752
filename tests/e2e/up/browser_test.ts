import { assertEquals, assertGreater, assertMatch, assertStringIncludes } from "@std/assert";
import { copy } from "@std/fs/copy";
import { ROOT } from "../../support/cli.ts";
import { eventually, succeeded } from "../support/process.ts";
import { Browser } from "./browser.ts";
import { createStack, freePorts, h2c, NO_PULL } from "./support.ts";

Deno.test("from a chart to a login: Chromium opens the printed URL, and the printed command gives the password", async () => {
  await using stack = await createStack({});
  // A first run names the project after the chart's folder.
  const chart = `${stack.source}/${stack.name}`;
  await copy(`${ROOT}examples/05-guestbook`, chart);
  await Deno.remove(`${stack.dir}/dekube.yaml`);
  succeeded(await h2c(stack, [chart, "--local", "--strict"]), "h2c");
  const [http, https] = freePorts(2);
  await stack.write(
    "dekube.yaml",
    `${await stack.read("dekube.yaml")}proxy: {http_port: ${http}, https_port: ${https}}\n`,
  );

  const { code, stderr } = await h2c(stack, ["up", ...NO_PULL]);
  assertEquals(code, 0, stderr);
  const [, url] = /^URLs +(\S+)$/m.exec(stderr)!;
  assertMatch(url, new RegExp(`^https://guestbook.*\\.localhost:${https}/?$`));
  const printed = async (pattern: RegExp) => succeeded(await h2c(stack, pattern.exec(stderr)![1].split(" ")), "h2c");
  const password = (await printed(/h2c (secret \S+ admin-password)$/m)).trim();
  assertEquals(stderr.includes(password), false);

  await using browser = await Browser.start(await printed(/h2c (ca)$/m));
  const logIn = async (text: string, triesLeft = 5): Promise<string> => {
    await eventually(() => browser.open(url));
    await eventually(() => browser.evaluate("document.activeElement?.name === 'password'"));
    await browser.type(text);
    const answer = await browser.submit();
    // Chromium drops its requests when any container on the machine gets or loses its network.
    return answer === "net::ERR_NETWORK_CHANGED" && triesLeft > 0 ? await logIn(text, triesLeft - 1) : answer;
  };
  /** A dropped request may have been counted too. */
  const visit = async () => {
    const answer = await logIn(password);
    assertMatch(answer, /^Welcome, admin\. This is visit \d+\.$/);
    return Number(/\d+/.exec(answer));
  };
  assertEquals(await logIn("guess"), "Wrong password");
  const first = await visit();

  await stack.down();
  succeeded(await h2c(stack, ["up", "--quiet", ...NO_PULL]), "h2c up");
  assertGreater(await visit(), first);
  assertStringIncludes(succeeded(await h2c(stack, ["status"]), "h2c status"), `URLs      ${url}\n`);
});
