import { expectRun, MOD } from "../helpers.ts";
import { stdProject } from "./std_project.ts";

Deno.test("matchers work with @std/expect, and type-check", async () => {
  using p = stdProject({
    "a_test.js": `import { expect } from "jsr:@std/expect@1";
      import { checkMatchers } from "${
      import.meta.resolve("../permissions/assertions/matcher_cases.ts")
    }";
      import { matchers } from "${MOD}";
      expect.extend(matchers);
      Deno.test("matchers", () => checkMatchers(expect));`,
    "typed.ts": `import {  expect } from "jsr:@std/expect@1";
      import { createPolicy, matchers, type PaddockMatchers } from "${MOD}";
      expect.extend(matchers);
      const that = (value: unknown) => expect(value) as ReturnType<typeof expect> & PaddockMatchers;
      that(createPolicy("all")).toAllow("env");
      that(createPolicy("none")).not.toAllow("env");`,
  });
  expectRun(await p.deno(["test", "--no-check"]), 0, "1 passed");
  expectRun(await p.deno(["check", "typed.ts"]), 0);
});

Deno.test("extendExpect keeps the types of @std/expect, and adds denials and snapshots", async () => {
  using p = stdProject({
    "a_test.ts": `import { expect as base } from "jsr:@std/expect@1";
      import { extendExpect } from "${MOD}";
      const expect = extendExpect(base);
      Deno.test("a", async (t) => {
        await expect(Promise.resolve(1)).resolves.toEqual(expect.any(Number));
        await expect(Deno.stat("a")).rejects.toBeDenied({ permission: "read" });
        expect(1, "a message").not.toBe(2);
        expect(Deno.args[0]).toHaveSnapshot(t);
        expect(2).toHaveInlineSnapshot();
      });`,
  });
  expectRun(
    await p.paddock(["test", "-u", "--", "a"]),
    0,
    "2 snapshots updated",
  );
  expectRun(await p.paddock(["test", "--", "a"]), 0);
  expectRun(await p.paddock(["test", "--", "b"]), 1, "does not match");
});
