import { ConfigError } from "../../support/errors.ts";
import { resolve, toPath } from "../../support/paths.ts";
import { describeFlags } from "../../permissions/policy/flags.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import {
  filesStarted,
  shard,
  type TestFile,
} from "../../runner/launch/discover.ts";
import { importsOfAll } from "../../runner/launch/run_tests.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import type { CommandOptions } from "../options/test_options.ts";
import { printErr, printWarning } from "../reports/terminal.ts";
import type { Session } from "./run_suite.ts";

/**
 * The files that a command line selects. A run that depends on the lock gives
 * `lockedGrants`, which says what each file may import from.
 */
export async function selectFiles(
  session: Session,
  lockedGrants?: (file: TestFile) => Grants,
): Promise<TestFile[]> {
  const { project, options } = session;
  let files = project.select(options.selection);
  for (const warning of project.warnings(files)) printWarning(warning);
  if (options.changes) files = await affected(files, session, lockedGrants);
  else if (files.length === 0 && !options.permitNoFiles) {
    throw new ConfigError(
      `No test modules found. Write one with a name such as a_test.ts, or name yours: "paddock test <file>", "paddock learn <file>".`,
    );
  }
  return options.shard
    ? shard(files, options.shard.index, options.shard.count)
    : files;
}

/** The files that `--changed` and `--related` leave. Deno knows nothing of Paddock's config or lock. */
async function affected(
  files: TestFile[],
  { project, options, signal }: Session,
  lockedGrants?: (file: TestFile) => Grants,
): Promise<TestFile[]> {
  const { since, related } = options.changes!;
  await project.followScripts(signal);
  const inputs = [
    ...project.configFiles,
    ...lockedGrants ? [resolve(project.config.root, LOCK_NAME)] : [],
  ];
  if (hasChanged(inputs, options.changes!, project.config.root)) return files;

  const grants = files.map(
    lockedGrants ?? ((file) => project.partFor(file).plan.held),
  );
  const started = new Set(filesStarted(options.selection, [
    ...since === undefined ? [] : [since ? `--changed=${since}` : "--changed"],
    ...related.map((path) => `--related=${path}`),
    ...options.selection.doc ? ["--doc"] : [],
    ...describeFlags(importsOfAll(grants)),
    ...options.denoArgs.filter((arg) =>
      !/^--(?:no-run|inspect|vendor)/.test(arg)
    ),
  ]));
  if (started.size === 0) {
    printErr("No test modules were affected by the given changes\n");
  }
  return files.filter(({ path }) => started.has(path));
}

function hasChanged(
  paths: string[],
  { since, related }: NonNullable<CommandOptions["changes"]>,
  root: string,
): boolean {
  if (related.some((path) => paths.includes(toPath(path)))) return true;
  if (since === undefined) return false;
  // What is wrong with git or the ref, Deno says next.
  const git = (...args: string[]): string[] => {
    try {
      const { stdout } = new Deno.Command("git", { args, cwd: root })
        .outputSync();
      return new TextDecoder().decode(stdout).split("\0");
    } catch {
      return [];
    }
  };
  const up = git("rev-parse", "--show-cdup")[0]?.trim() ?? "";
  return [
    ...git("status", "--porcelain", "-z", "--no-renames", "-uall").map((line) =>
      line.slice(3)
    ),
    ...since
      ? git(
        "diff",
        "--name-only",
        "-z",
        "--no-renames",
        "--no-relative",
        "--end-of-options",
        `${since}...HEAD`,
      )
      : [],
  ].some((name) => paths.includes(resolve(root, up, name)));
}
