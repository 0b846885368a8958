import { ConfigError, quote } from "../../support/errors.ts";
import { readFolder } from "../../support/glob.ts";
import { isOwnModule, ownFile } from "../../support/own_files.ts";
import { isWithin, resolve, toFileUrl, toPath } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { namedFiles } from "../../runner/launch/discover.ts";
import { spawnDeno } from "../../runner/launch/spawn.ts";
import type { Workdir } from "../../runner/launch/workdir.ts";
import type { CommandOptions } from "../options/test_options.ts";
import { print, printErr } from "../reports/terminal.ts";
import type { Session } from "./run_suite.ts";

type Coverage = NonNullable<CommandOptions["coverage"]>;

/** Runs tests in a session whose processes collect raw coverage, if its flags ask for that. */
export async function withCoverage<S extends Session, T>(
  session: S,
  run: (session: S) => Promise<T>,
): Promise<T> {
  const { options, project, workdir } = session;
  if (!options.coverage) return await run(session);
  const { dir, clean, rawOnly } = options.coverage;
  // As `deno test` does, it starts afresh unless only raw data is wanted.
  if ((clean || !rawOnly) && statOrUndefined(dir)) {
    if (isWithin(project.config.root, dir) || isWithin(Deno.cwd(), dir)) {
      throw new ConfigError(
        `--coverage empties its folder, and ${
          quote(dir)
        } holds the project. Name another.`,
      );
    }
    Deno.removeSync(dir, { recursive: true });
  }
  const denoArgs = [
    ...options.denoArgs,
    `--coverage=${dir}`,
    "--coverage-raw-data-only",
  ];
  try {
    return await run({ ...session, options: { ...options, denoArgs } });
  } finally {
    dropOwnCoverage(options.coverage, workdir, project.config.root);
  }
}

/**
 * The packages of `openTerminal()`. Deno leaves packages out of coverage only
 * if they are in the project's own node_modules.
 */
const TERMINAL_PACKAGE = /\/@(?:lydell\/node-pty|xterm\/headless)\b/;

/** Removes the raw data about Paddock, which is not the user's code. */
function dropOwnCoverage(
  { dir }: Coverage,
  workdir: Workdir,
  root: string,
): void {
  const isSelf = ownFile("") === `${toFileUrl(root)}/`;
  for (const { name, isFile } of readFolder(dir)) {
    if (!isFile || !name.endsWith(".json")) continue;
    const path = resolve(dir, name);
    const url = /"url":\s*"([^"]*)"/.exec(Deno.readTextFileSync(path))?.[1] ??
      "";
    const isEntry = url.startsWith("file:") &&
      isWithin(toPath(url), workdir.path);
    if (
      isEntry || TERMINAL_PACKAGE.test(url) ||
      (!isSelf && isOwnModule(url))
    ) {
      Deno.removeSync(path);
    }
  }
}

/** Writes the reports that `deno test --coverage` writes. False below the threshold. */
export async function reportCoverage(
  { options, project, workdir, signal }: Session,
  isStdoutTaken: boolean = !["pretty", "dot"].includes(options.reporter),
): Promise<boolean> {
  const { coverage } = options;
  if (!coverage || coverage.rawOnly || options.denoArgs.includes("--no-run")) {
    return true;
  }
  // `deno coverage` counts other files and takes no --config. So `deno test` makes
  // the reports, in a run that only puts back the raw data that it has emptied out.
  const { dir, threshold } = coverage;
  const kept = resolve(workdir.path, "coverage");
  if (!statOrUndefined(dir)) return true;
  process.getBuiltinModule("node:fs").cpSync(dir, kept, { recursive: true });
  const restore = `import { cpSync } from "node:fs";
    cpSync(${quote(kept)}, ${quote(dir)}, { recursive: true });`;
  let output = "";
  const code = await spawnDeno([
    "test",
    "--no-check",
    "--allow-all",
    "--reporter=tap",
    `--coverage=${dir}`,
    ...threshold ? [`--coverage-threshold=${threshold}`] : [],
    ...options.configArgs,
    ...options.denoArgs.filter((arg) => RESOLUTION_FLAG.test(arg)),
    ...namedFiles([workdir.write("restore_test.js", restore)]),
  ], { signal, stdout: (text) => output += text, stderr: printErr });
  dropOwnCoverage(coverage, workdir, project.config.root);
  (isStdoutTaken ? printErr : print)(output.replace(/^[^]*?^1\.\.0\n/m, ""));
  return code === 0;
}

/** The flags that say where packages lie, and how a source was compiled. */
const RESOLUTION_FLAG =
  /^--(?:cached-only|frozen|import-?map|(?:no-)?lock|linker|node-modules|quiet|vendor)/;
