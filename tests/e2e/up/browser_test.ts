import { assertArrayIncludes, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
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
  /** Chromium drops its requests when any container on the machine gets or loses its network. */
  const logIn = async (text: string, dropped = 0): Promise<{ answer: string; dropped: number }> => {
    await eventually(() => browser.open(url));
    await eventually(() => browser.evaluate("document.activeElement?.name === 'password'"));
    await browser.type(text);
    const answer = await browser.submit();
    return answer === "net::ERR_NETWORK_CHANGED" && dropped < 5 ? await logIn(text, dropped + 1) : { answer, dropped };
  };
  /** Expects this visit, or a later one for each dropped request, which may have been counted. Gives the one it is. */
  const assertVisit = async (number: number) => {
    const { answer, dropped } = await logIn(password);
    const possible = Array.from(
      { length: dropped + 1 },
      (_, more) => `Welcome, admin. This is visit ${number + more}.`,
    );
    assertArrayIncludes(possible, [answer]);
    return number + possible.indexOf(answer);
  };
  assertEquals((await logIn("guess")).answer, "Wrong password");
  const first = await assertVisit(1);

  await stack.down();
  succeeded(await h2c(stack, ["up", "--quiet", ...NO_PULL]), "h2c up");
  await assertVisit(first + 1);
  assertStringIncludes(succeeded(await h2c(stack, ["status"]), "h2c status"), `URLs      ${url}\n`);
});
