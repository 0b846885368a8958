// These tests import the real JSR packages. See docs/architecture.md.

import { CAN, expectRun } from "../helpers.ts";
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
