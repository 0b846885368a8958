import { expectRun, project, ROOT } from "../helpers.ts";

Deno.test("the demo runs confined, and catches a real update", async () => {
  using p = project();
  expectRun(
    await p.deno(["run", "-A", `${ROOT}/examples/demo.ts`]),
    0,
    "6 passed | 0 failed",
    "deny  net stats.example.com:443",
    "5 passed | 0 failed",
    'was denied env access to "DEPLOY_TOKEN"',
    "ok | 2 tests checked | 0 drifted",
    "env DOTENV_KEY (a secret), asked by npm:dotenv@16.4.7 lib/main.js:111",
  );
});
