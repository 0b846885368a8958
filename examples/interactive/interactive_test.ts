import { equal } from "node:assert/strict";
import { fakeStdin, test } from "@paddock/test";
import { choose } from "./menu.ts";
import { readPassword } from "./password.ts";
import { SCENARIOS } from "./scenarios.ts";

test(
  "readPassword() takes corrections, in process",
  { profile: "none" },
  async () => {
    using stdin = fakeStdin({ terminal: true });
    stdin.type("hunter3");
    stdin.press("backspace", "2", "enter");
    equal(await readPassword(), "hunter2");
    stdin.assertRestored();
  },
);

test("choose() wraps around, in process", { profile: "none" }, async () => {
  using stdin = fakeStdin({ terminal: true });
  stdin.press("up", "enter");
  equal(await choose(["a", "b", "c"], () => {}), "c");
  stdin.assertConsumed();
});

for (const [name, scenario] of Object.entries(SCENARIOS)) test(name, scenario);
