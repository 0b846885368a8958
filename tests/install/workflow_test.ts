// The steps of init's workflow, in a fresh clone of what Git holds.

import assert from "node:assert/strict";
import { parseYaml } from "../../support/data/parse_yaml.ts";
import { expectRun, project, tests } from "../helpers.ts";
import { bash } from "../shell.ts";

const WORKFLOW = ".github/workflows/paddock.yml";
const IGNORED =
  `node_modules/ dist/ data/ reports/ fixtures lock/ .* !.gitignore *.lock LICENSE *.md`;
const reading = (...names) =>
  tests({ a: names.map((name) => `Deno.env.get("${name}");`).join("") });

/** Runs commands in a project, as a user whom Git knows. */
function run(p, commands, env = {}) {
  const who = ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "test"],
    [`GIT_${role}_EMAIL`, "test@example.invalid"],
  ]);
  return bash(commands, p, Deno.env.get("HOME"), {
    ...Object.fromEntries(who),
    ...env,
  });
}

/** A repository in which init has run, with that as its one commit on main. */
async function repository(files, install = "") {
  const p = project({ ".gitignore": IGNORED.replaceAll(" ", "\n"), ...files });
  expectRun(await run(p, `git init -qb main\n${install}`), 0);
  expectRun(await p.paddock(["init", "--learn", "--ci", "github"]), 0);
  expectRun(await run(p, "git add . && git commit -qm first"), 0);
  expectRun(
    await run(p, `if command -v actionlint; then actionlint ${WORKFLOW}; fi`),
    0,
  );
  return p;
}

/** Does what GitHub does for a push of a branch, or for its pull request into main. */
async function job(
  origin,
  branch,
  { before = "0".repeat(40), event = "push" } = {},
) {
  using clone = project();
  const checkout = event === "push"
    ? `git checkout -q origin/${branch}`
    : `git checkout -q origin/main && git merge -q --no-ff --no-edit origin/${branch}`;
  expectRun(
    await run(clone, `git clone -q --no-local ${origin.dir} . && ${checkout}`),
    0,
  );
  const context = {
    "runner.temp": clone.tmp,
    "github.event.before": before,
    "github.event.repository.default_branch": "main",
  };
  const filled = (text) =>
    text.replace(/\$\{\{ (.*?) \}\}/g, (_, name) => context[name]);
  const { steps } = parseYaml(clone.read(WORKFLOW), WORKFLOW).data.jobs.check;
  assert.equal(steps[0].with["persist-credentials"], false);
  const result = { failed: [], log: "" };
  for (const step of steps.filter((step) => step.run)) {
    assert.doesNotMatch(step.run, /\$\{\{/);
    const isRed = result.failed.length > 0;
    if (step.if ? step.if.includes("failure()") && !isRed : isRed) continue;
    const { code, text } = await bash(step.run, clone, Deno.env.get("HOME"), {
      GITHUB_ACTIONS: "true",
      GITHUB_EVENT_NAME: event,
      GITHUB_REF: `refs/heads/${branch}`,
      GITHUB_RUN_ID: "7",
      GITHUB_STEP_SUMMARY: `${clone.tmp}/summary`,
      RUNNER_TEMP: clone.tmp,
      ...Object.fromEntries(
        Object.entries(step.env ?? {}).map((
          [name, text],
        ) => [name, filled(text)]),
      ),
    });
    result.log += text;
    if (code !== 0) result.failed.push(step.name ?? step.run.split(" --")[0]);
  }
  const read = (path) => Deno.readTextFile(path).catch(() => "");
  return {
    ...result,
    summary: await read(`${clone.tmp}/summary`),
    report: await read(filled(steps.at(-1).with.path)),
  };
}

function expectGreen({ failed, log, summary }, shown, hidden = /gh run/) {
  assert.deepEqual(failed, [], log);
  assert.match(summary, shown);
  assert.doesNotMatch(summary, hidden);
}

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
