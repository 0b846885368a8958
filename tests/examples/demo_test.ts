import { expectRun, project, ROOT } from "../helpers.ts";

Deno.test("the demo runs confined, and catches the overreach", async () => {
  using p = project();
  expectRun(
    await p.deno(["run", "-A", `${ROOT}/examples/demo.ts`]),
    0,
    "5 passed | 0 failed",
    'was denied env access to "DEPLOY_TOKEN"',
    "read ./data/private/diary.md, asked by ./deps/escape_html.ts:4",
  );
});
