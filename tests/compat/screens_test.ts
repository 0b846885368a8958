import assert from "node:assert/strict";
import { fakeTerminal, openTerminal, test } from "@paddock/test";
import { SCREENS } from "./screens.ts";

const SIZE = { cols: 30, rows: 12, timeout: 60_000 };

/** Goes through the steps, and gives the screen at each. */
async function look(term, steps) {
  const screens = [];
  for (const [text, expected, ...keys] of steps) {
    await term.waitFor(text);
    screens.push(term.screen({ colors: true }));
    (expected instanceof RegExp ? assert.match : assert.equal)(
      screens.at(-1),
      expected,
    );
    term.press(...keys);
  }
  return screens;
}

for (const [name, { profile, steps, show }] of Object.entries(SCREENS)) {
  let inProcess;

  test(`${name} draws in process`, { profile }, async () => {
    using term = await fakeTerminal(SIZE);
    [inProcess] = await Promise.all([look(term, steps), show()]);
    term.assertRestored();
    term.assertConsumed();
  });

  test(`${name} draws the same in a real terminal`, async () => {
    await using term = await openTerminal("screens.ts", {
      ...SIZE,
      profile,
      args: [name],
      cwd: import.meta.dirname,
    });
    assert.deepEqual(await look(term, steps), inProcess);
  });
}
