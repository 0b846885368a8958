// These tests import the real JSR packages. See docs/architecture.md.

import { CAN, expectRun, MOD } from "../helpers.ts";
import { stdProject } from "./std_project.ts";

Deno.test("paddock test confines std's describe and it, suite by suite", async () => {
  using p = stdProject({
    "a_test.js":
      `import { beforeAll, describe, it } from "jsr:@std/testing@1/bdd";
      ${CAN}
      describe("settings", () => {
        beforeAll(() => check(sees("APP_X"), true));
        it("sees its variables", () => check([sees("APP_X"), sees("HOME")], "true,false"));
      });
      describe("pure", () => { it("sees nothing", () => check(sees("APP_X"), false)); });
      it("overreaches", () => { Deno.env.get("HOME"); });`,
  }, {
    paddock: { rules: [{ tests: "settings", profile: { env: ["APP_*"] } }] },
  });
  expectRun(
    await p.paddock(["test"]),
    1,
    "2 passed (2 steps) | 1 failed",
    `Test "overreaches" was denied env access to "HOME"`,
  );
});

Deno.test("register confines std's describe and it under plain deno test", async () => {
  using p = stdProject({
    "a_test.js": `import "${new URL("register.ts", MOD)}";
      import { describe, it } from "jsr:@std/testing@1/bdd";
      ${CAN}
      describe("settings", () => it("sees its variables", () => check([sees("APP_X"), sees("HOME")], "true,false")));
      it("overreaches", () => { new Deno.Command("git").outputSync(); });`,
  }, {
    paddock: { rules: [{ tests: "settings", profile: { env: ["APP_*"] } }] },
  });
  expectRun(
    await p.deno(["test", "-A", "--no-check"]),
    1,
    "1 passed (1 step) | 1 failed",
    `was denied run access to "git"`,
  );
});
