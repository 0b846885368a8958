import assert from "node:assert/strict";
import { fakeTerminal, openTerminal, test } from "@paddock/test";
import { SCREENS } from "./screens.ts";

const SIZE = { cols: 30, rows: 12, timeout: 60_000 };

async function look(term, steps) {
  for (const [text, screen, ...keys] of steps) {
    await term.waitFor(text);
    assert.equal(term.screen({ colors: true }), screen);
    term.press(...keys);
  }
}

for (const [name, { profile, steps, show }] of Object.entries(SCREENS)) {
  test(`${name} draws in process`, { profile }, async () => {
    using term = await fakeTerminal(SIZE);
    await Promise.all([look(term, steps), show()]);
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
    await look(term, steps);
  });
}
