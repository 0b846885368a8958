import assert from "node:assert/strict";
import {
  captureOutput,
  fakeStdin,
  fakeTerminal,
  openTerminal,
} from "@paddock/test";
import getStdin from "get-stdin";
import { WIZARDS } from "./wizards.ts";

for (const [name, { keys, ask }] of Object.entries(WIZARDS)) {
  const answer = (keyboard) => {
    keyboard.type("shop");
    keyboard.press("enter", "down", "enter", ...keys);
  };

  Deno.test(`${name}, typed ahead into the fake`, async () => {
    using _ = captureOutput();
    using stdin = fakeStdin({ terminal: true });
    answer(stdin);
    assert.deepEqual(await ask(), ["shop", "blue", false]);
    stdin.assertConsumed();
  });

  Deno.test(`${name}, typed ahead into a fake terminal`, async () => {
    using term = await fakeTerminal();
    answer(term);
    assert.deepEqual(await ask(), ["shop", "blue", false]);
    assert.match(term.screen(), /Git\?/);
  });

  Deno.test(`${name}, typed ahead in a terminal`, async () => {
    await using term = await openTerminal("wizards.ts", {
      profile: "all",
      args: [name],
      cwd: import.meta.dirname,
    });
    await term.waitFor("Name?", { timeout: 60_000 });
    answer(term);
    await term.waitFor("chose shop blue false");
  });
}

Deno.test("get-stdin", async () => {
  using stdin = fakeStdin();
  stdin.write("a", "b");
  stdin.end();
  assert.equal(await getStdin(), "ab");
});
