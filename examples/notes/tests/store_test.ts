import { deepEqual, match, rejects } from "node:assert/strict";
import { exportNotes, listNotes, readNote } from "../src/store.ts";

Deno.test("lists the public notes", async () => {
  deepEqual(await listNotes(), ["groceries.md"]);
});

Deno.test("cannot read a private note", {
  permissions: { read: ["./data/groceries.md"] },
}, async () => {
  await rejects(readNote("private/diary.md"), Deno.errors.NotCapable);
});

Deno.test("exports into a temporary file", async () => {
  match(await exportNotes(), /\.md$/);
});
