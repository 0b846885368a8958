// Tells Deno's tests from another runner's, which `deno test` finds by the same file names.

import { ancestors, isWithin, resolve } from "../../support/paths.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import { argsAskForUpdate } from "../../snapshot/store/host.ts";
import type { Project } from "../../runner/launch/project.ts";
import { npmDependencies } from "../../lock/store/dependencies.ts";
import { placesFor } from "../session/run_suite.ts";
import { followEachTask, type Followed, followTestTask } from "./test_task.ts";

const RUNNERS =
  "ava|jasmine|jest|@jest/globals|mocha|tap|tape|uvu|vitest|bun:test|@playwright/test";
const IMPORTS_RUNNER = new RegExp(
  String
    .raw`(?:from|import|require)[\s(]*["'](?:npm:)?(?:${RUNNERS})(?:[@/][^"']*)?["']`,
);
const DECLARES_DENO_TEST =
  /\bDeno\.test\s*[(.]|["'][^"'\n]*(?:\/testing[^"'\n]*\/bdd|@paddock\/test)\b/;
const TEST_TASK = /(?<![a-z])tests?(?![a-z])/;

/** Whether a project depends on another runner, or has a task for tests that starts no `deno test`. */
function hasOtherRunner(project: Project): boolean {
  return npmDependencies(placesFor(project, project.around.tmp!))
    .some(([name]) => RUNNERS.split("|").includes(name)) ||
    followEachTask(project).some(({ name, command, runs }) =>
      TEST_TASK.test(name) && runs.length === 0 &&
      // "npm init" writes a task that only says this.
      !command.includes("no test specified")
    );
}

/** The runs of the test task. If it has none beside another runner, those of tasks such as `test:deno`. */
export function followDenoTests(project: Project): Followed {
  const usual = followTestTask(project);
  if (usual.runs.length > 0 || !hasOtherRunner(project)) return usual;
  const others = followEachTask(project).filter(({ name, runs }) =>
    /test|deno/.test(name) && runs.length > 0 &&
    !runs.some(({ args }) => argsAskForUpdate(args))
  );
  return {
    runs: others.flatMap(({ runs }) => runs),
    notes: [usual, ...others].flatMap(({ notes }) => notes),
  };
}

/**
 * The test files that may be another runner's. In a project that has such a
 * runner, that is each one that does not show itself to be Deno's.
 */
export function foreignFiles(project: Project): string[] {
  const needsProof = hasOtherRunner(project);
  return project.allFiles().map(({ path }) => path).filter((path) => {
    const text = readTextIfPresent(path) ?? "";
    return IMPORTS_RUNNER.test(text) ||
      (needsProof && !DECLARES_DENO_TEST.test(text));
  });
}

/** Paths that select every test file but the foreign ones. A folder is named where it can be, so that new tests count. */
export function pathsWithout(
  foreign: string[],
  project: Project,
  flags: string[],
): string[] {
  const { root } = project.config;
  const own = project.allFiles().map(({ path }) => path)
    .filter((path) => !foreign.includes(path));
  const widest = (file: string) =>
    ancestors(resolve(file, "..")).findLast((folder) =>
      isWithin(folder, root) && !foreign.some((path) => isWithin(path, folder))
    ) ?? file;
  // A folder on the command line overrides "test.include", and may so select more.
  return [...Map.groupBy(own, widest)].flatMap(([path, files]) =>
    files.includes(path) ||
      project.select({ cwd: root, paths: [path], flags, doc: false })
          .length === files.length
      ? [path]
      : files
  );
}
