// The steps of init's workflow, in a fresh clone of what Git holds.

import assert from "node:assert/strict";
import { expectRun, tests } from "../helpers.ts";
import { startRegistry } from "../registry.ts";
import { expectGreen, job, repository, run } from "./github_job.ts";

const reading = (...names) =>
  tests({ a: names.map((name) => `Deno.env.get("${name}");`).join("") });

/** For each shape of project: its files, the test file that changes, and how it installs. */
const SHAPES = {
  "package-lock.json and npm: imports": [
    {
      "package.json": {
        type: "module",
        devDependencies: { picocolors: "1.1.1" },
      },
      "deno.json": { imports: { ms: "npm:ms@2.1.3" } },
      "ms_test.js": `import "ms"; import "picocolors";`,
    },
    "a_test.js",
    "npm install --prefer-offline --no-audit && deno install",
  ],
  "members' tasks": [{
    "deno.json": {
      workspace: ["api", "web"],
      tasks: { test: "deno task -r test" },
    },
    "api/deno.json": { tasks: { test: "STAGE=trial deno test -A unit -- x" } },
    "api/unit/a_test.js": tests({
      a: `if (Deno.env.get("STAGE") + Deno.args !== "trialx") throw 1;`,
    }),
    "api/slow_test.js": "throw 1;",
    "web/deno.json": { tasks: { test: "deno test -A" } },
  }, "web/a_test.js"],
};

for (const [name, [files, file, install]] of Object.entries(SHAPES)) {
  Deno.test(`the workflow leads from drift to a green pull request, with ${name}`, async () => {
    using p = await repository({ ...files, [file]: reading("FIRST") }, install);
    expectGreen(await job(p, "main"), /FIRST/);

    p.write(file, reading("FIRST", "SECOND"));
    expectRun(
      await run(p, "git switch -qc update && git commit -qam update"),
      0,
    );
    const red = await job(p, "update");
    assert.deepEqual(red.failed, ["deno task paddock:check"], red.log);
    assert.match(red.summary, /SECOND[^]*gh run download 7 /);
    assert.match(red.summary, /^0 grants added/m);
    assert.doesNotMatch(red.summary, /::error/);

    const [accept] = /deno task paddock:accept(?= \/tmp\/paddock-7\/)/.exec(
      red.summary,
    );
    Deno.writeTextFileSync(`${p.tmp}/report.json`, red.report);
    expectRun(
      await run(p, `${accept} ${p.tmp}/report.json && git commit -qam accept`),
      0,
    );
    expectGreen(
      await job(p, "update", { event: "pull_request" }),
      /SECOND/,
      /FIRST|gh run/,
    );
  });
}

Deno.test("the workflow compares a push with what it replaced", async () => {
  using p = await repository({
    "deno.json": {},
    "a_test.js": reading("FIRST"),
  });
  const before = (await run(p, "git rev-parse HEAD")).text.trim();
  p.write("a_test.js", reading("FIRST", "SECOND"));
  expectRun(
    await run(p, "deno task paddock:learn && git commit -qam second"),
    0,
  );
  expectGreen(await job(p, "main", { before }), /SECOND/, /FIRST/);
  // After a forced push, nothing may be left of it.
  expectGreen(await job(p, "main", { before: "1".repeat(40) }), /FIRST/);
});

Deno.test("the summary offers no accept for a failed test or install", async () => {
  await using registry = startRegistry();
  using p = await repository({ "deno.json": {}, "a_test.js": reading("A") });
  const failures = [
    ["a_test.js", tests({ a: "throw 1;" }), /Make the tests pass/],
    [
      "deno.json",
      { imports: { a: `${registry.origin}/gone.js` } },
      /The install failed/,
    ],
  ];
  for (const [file, content, said] of failures) {
    p.write(file, content);
    expectRun(await run(p, "git commit -qam broken"), 0);
    const { summary, log } = await job(p, "main");
    assert.match(summary, said, log);
    assert.doesNotMatch(summary, /accept/);
  }
});

Deno.test("the workflow installs from each host that the project imports from", async () => {
  await using mapped = startRegistry(), behind = startRegistry();
  const inner = behind.serve("inner@1.0.0", { "mod.js": "export default 1;" });
  const outer = mapped.serve("outer@1.0.0", {
    "mod.js": `import "${inner}/mod.js";`,
  });
  using p = await repository({
    "deno.json": { lock: false, imports: { outer: `${outer}/mod.js` } },
    "a_test.js": `import "outer"; ${reading("FIRST")}`,
  });
  const env = { DENO_DIR: `${p.tmp}/cache` };
  expectGreen(await job(p, "main", { env }), /FIRST/);
});
