// Runs the workflow that init writes as GitHub would, in a fresh clone of what Git holds.

import assert from "node:assert/strict";
import { parseYaml } from "../../support/data/parse_yaml.ts";
import { expectRun, project } from "../helpers.ts";
import { bash } from "../shell.ts";

const WORKFLOW = ".github/workflows/paddock.yml";
const IGNORED =
  `node_modules/ dist/ data/ reports/ fixtures lock/ .* !.gitignore *.lock LICENSE *.md `;

/** Runs commands in a project, as a user whom Git knows. */
export function run(p, commands, env = {}) {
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
export async function repository(files, install = "", env = {}) {
  const p = project({ ".gitignore": IGNORED.replaceAll(" ", "\n"), ...files });
  expectRun(await run(p, `git init -qb main\n${install}`, env), 0);
  // The copy is built with the usual registry and cache.
  expectRun(await p.paddock(["add"]), 0);
  expectRun(
    await run(
      p,
      "deno run -A .paddock/cli/main.js init --learn --ci github",
      env,
    ),
    0,
  );
  expectRun(await run(p, "git add . && git commit -qm first"), 0);
  expectRun(
    await run(p, `if command -v actionlint; then actionlint ${WORKFLOW}; fi`),
    0,
  );
  return p;
}

/** Does what GitHub does for a push of a branch, or for its pull request into main. */
export async function job(
  origin,
  branch,
  { before = "0".repeat(40), event = "push", env = {} } = {},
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
      ...env,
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

export function expectGreen(
  { failed, log, summary },
  shown,
  hidden = /gh run/,
) {
  assert.deepEqual(failed, [], log);
  assert.match(summary, shown);
  assert.doesNotMatch(summary, hidden);
}
