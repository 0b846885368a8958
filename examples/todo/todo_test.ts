// Keys, screen, files and a denial, in one process and with no permission.

import { deepEqual, equal } from "node:assert/strict";
import { fakeTerminal, test } from "@paddock/test";
import mock from "@paddock/test/fs";
import { todo } from "./todo.ts";

const FILES = { "/home/todo.md": "- [ ] Buy oats\n- [ ] Mend the gate\n" };

test("ticks an item off and saves the list", async () => {
  using term = await fakeTerminal();
  using fs = mock(FILES, { profile: { read: ["/home"], write: ["/home"] } });
  const status = todo("/home/todo.md");

  await term.waitFor("> [ ] Buy oats");
  term.press("down", "space");
  await term.waitFor("[x]");
  equal(
    term.screen({ colors: true }),
    "  [ ] Buy oats\n<cyan>> [x] Mend the gate</>",
  );

  term.press("enter");
  equal(await status, 0);
  await term.waitFor("✅ Saved");
  deepEqual(fs.tree(), {
    "/home/todo.md": "- [ ] Buy oats\n- [x] Mend the gate\n",
  });
  term.assertRestored();
});

test("fits a window that has become narrow", async () => {
  using term = await fakeTerminal();
  using _ = mock(FILES);
  const status = todo("/home/todo.md");

  await term.waitFor("Mend the gate");
  term.resize(10, 24);
  equal(term.screen(), "> [ ] Buy\n  [ ] Mend");
  term.press("enter");
  await status;
});

test("says what to do when it may not write", async () => {
  using term = await fakeTerminal();
  using fs = mock(FILES, { profile: { read: ["/home"] } });
  term.press("space", "enter");

  equal(await todo("/home/todo.md"), 1);
  await term.waitFor("Not saved: run with --allow-write=/home/todo.md");
  deepEqual(fs.tree(), FILES);
});
