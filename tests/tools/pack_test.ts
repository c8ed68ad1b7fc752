import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { pack } from "../../tools/ship/pack.ts";
import { Folder } from "../support/cli.ts";

const CHUNKS = {
  "./entry.js": `if(Deno.args.length)await import("./never.js");else await import("./main.js");`,
  "./never.js": `throw new Error("ran");`,
  "./shared.js": `console.log("shared");var n=1,o={import:2,export:{}};export{n as a,o as b,n as default};`,
  "./effect.js": `console.log("effect");`,
  "./main.js": `import"./effect.js";import d,{a as x,b}from"./shared.js";import*as s from"./shared.js";
    import p,*as path from"node:path";console.log(d,x,b.import,Object.keys(s),p.sep===path.sep);
    var[late,again]=await Promise.all([import("./late.js"),import("./late.js")]);
    console.log(late===again,Object.keys(late),late.Z,import.meta.url.startsWith("file:"));`,
  "./late.js": `import{a}from"./shared.js";import{basename as $}from"node:path";var name="node:"+"os";
    console.log("late",a,$("a/b"),typeof(await import(name)).EOL,typeof import.meta.resolve("./x"));
    var z=['import{a}from"./x.js"',/export{a}/.source,\`import.meta \${a} export{\`,"\u2028</script>"];
    try{undeclared=1}catch(e){console.log(e.name)}export{z as Z,a as B};`,
};

function outputOf(file: string): string {
  const args = ["run", "-A", "--no-config", file];
  const { stdout, stderr, success } = new Deno.Command(Deno.execPath(), { args }).outputSync();
  assertEquals([success, new TextDecoder().decode(stderr)], [true, ""]);
  return new TextDecoder().decode(stdout);
}

Deno.test("packed chunks do what they do as modules", () => {
  using folder = new Folder({ ...CHUNKS, "alone/packed.js": pack(new Map(Object.entries(CHUNKS)), "./entry.js") });
  const expected = outputOf(folder.path("entry.js"));
  assertStringIncludes(expected, "ReferenceError");
  assertEquals(outputOf(folder.path("alone/packed.js")), expected);
});

Deno.test("a chunk that cannot be packed fails the build, also one that is loaded late", () => {
  const chunks = new Map(Object.entries({ ...CHUNKS, "./late.js": "export default 1;" }));
  assertThrows(() => pack(chunks, "./entry.js"), SyntaxError);
});
