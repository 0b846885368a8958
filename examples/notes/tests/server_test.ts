import { match } from "node:assert/strict";
import { serve } from "../src/server.ts";

Deno.test("serves a note", async () => {
  await using server = serve();
  const response = await fetch(
    `http://127.0.0.1:${server.addr.port}/groceries.md`,
  );
  match(await response.text(), /Oats/);
});
