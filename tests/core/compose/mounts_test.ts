import { assertEquals } from "@std/assert";
import { mount } from "../../../src/core/compose/normalize_service.ts";

Deno.test("a Windows drive in a short mount is part of a path, with either slash", () => {
  for (const source of ["C:/data", "c:\\data"]) {
    const bind = { create_host_path: true };
    assertEquals(mount(`${source}:/data:ro`), { type: "bind", source, target: "/data", read_only: true, bind });
  }
  assertEquals(mount("c:/data"), { type: "volume", source: "c", target: "/data" });
});
