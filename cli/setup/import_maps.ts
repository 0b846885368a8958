// Maps the library's names to a project's copy, in each import map that its tests use.

import { setJsonValue } from "../../support/data/edit_json.ts";
import { COPY_FOLDER } from "../../support/own_files.ts";
import { dirname, relative, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import type { Project } from "../../runner/launch/project.ts";
import { print, printWarning } from "../reports/terminal.ts";
import { denoJsonOf, shown } from "./config_file.ts";
import { isExpanded, toShell } from "./task_shell.ts";
import { dataOf, followEachTask, type TestRun } from "./test_task.ts";

const ENTRIES = {
  "@paddock/test": "mod",
  "@paddock/test/register": "register",
  "@paddock/test/fs": "fixtures/fs/mod",
  "@paddock/test/fs/preload": "fixtures/fs/preload",
};

/** Maps the library in the project's config, and in each import map or config that a task gives to `deno test`. */
export function mapLibrary(project: Project): void {
  const { root, layers } = project.config;
  const paths = new Set([mapOf(denoJsonOf(project))]);
  for (const run of followEachTask(project).flatMap(({ runs }) => runs)) {
    const map = lastValue(run, "--import-map|--importmap");
    const given = map ?? lastValue(run, "--config|-c");
    if (given === undefined) continue;
    const file = resolve(run.cwd, given);
    // A member has the root's map too.
    if (!map && layers.some(({ deno }) => deno?.path === file)) continue;
    if (!isExpanded(given) && statOrUndefined(file)?.isFile) {
      paths.add(map ? file : mapOf(file));
    } else {
      printWarning(
        `Cannot edit ${
          toShell([given])
        }, which ${run.source} uses. For those tests, map "@paddock/test" to ${COPY_FOLDER}/mod.js there.`,
      );
    }
  }
  for (const path of paths) {
    const changes = Object.entries(ENTRIES).filter(([name, module]) => {
      const file = resolve(root, COPY_FOLDER, `${module}.js`);
      return setJsonValue(path, ["imports", name], specifier(path, file));
    });
    if (changes.length > 0) {
      print(`Mapped "@paddock/test" to it in ${shown(path)}.\n`);
    }
  }
}

/** The file that holds a config's import map. */
function mapOf(config: string): string {
  const { importMap, imports } = dataOf(config);
  return typeof importMap === "string" && !imports
    ? resolve(dirname(config), importMap)
    : config;
}

/** The value that a run gives to a flag. `names` has its spellings, as a pattern. */
function lastValue({ args }: TestRun, names: string): string | undefined {
  const flag = new RegExp(`^(?:${names})(?:=(.*))?$`, "s");
  const end = args.includes("--") ? args.indexOf("--") : undefined;
  return args.slice(0, end).flatMap((arg, at) => {
    const match = flag.exec(arg);
    return match ? match[1] ?? args[at + 1] ?? [] : [];
  }).at(-1);
}

function specifier(from: string, to: string): string {
  return relative(dirname(from), to).replace(/^(?!\.\.\/)/, "./");
}
