import assert from "node:assert/strict";
import { expectRun, project, withOwnQuotes } from "../helpers.ts";

Deno.test("learn --run prints a program's flags and permission set", async () => {
  using p = project({
    "in put": "",
    "main.js":
      `console.log("noise"); Deno.readFileSync(Deno.args[0]); Deno.env.get("A");`,
  });
  const { stdout, code } = await p.paddock([
    "learn",
    "--run",
    "main.js",
    "--",
    "in put",
  ]);
  assert.equal(code, 0);
  assert.equal(
    stdout.split("\n")[0],
    withOwnQuotes(
      `deno run '--allow-read=./in put' --allow-env=A main.js`,
    ),
  );
  assert.deepEqual(
    JSON.parse(stdout.slice(stdout.indexOf("{"))).permissions.default,
    { read: ["./in put"], env: ["A"] },
  );
  expectRun(
    await p.paddock([
      "learn",
      "--run",
      "main.js",
      "--within=none",
      "--",
      "in put",
    ]),
    1,
    "The ceiling denied read ./in put",
    "nothing is learned",
  );
  assert.deepEqual(p.list(), ["in put", "main.js"]);
});
