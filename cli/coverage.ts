import { readFolder } from "../permissions/glob.ts";
import { isWithin, resolve, toPath } from "../permissions/paths.ts";
import { statOrUndefined } from "../permissions/probe.ts";
import { spawnDeno } from "../runner/spawn.ts";
import type { Workdir } from "../runner/workdir.ts";
import type { Session } from "./run_suite.ts";
import { print, printErr } from "./terminal.ts";
import type { TestOptions } from "./test_options.ts";

type Coverage = NonNullable<TestOptions["coverage"]>;

/** Prepares the coverage folder, and gives the arguments that fill it. */
export function startCoverage({ dir, clean }: Coverage): string[] {
  if (clean && statOrUndefined(dir)) Deno.removeSync(dir, { recursive: true });
  return [`--coverage=${dir}`, "--coverage-raw-data-only"];
}

/** The terminal's packages. Deno knows them for such only in the project's own node_modules. */
const TERMINAL_PACKAGE = /\/@(?:lydell\/node-pty|xterm\/headless)\b/;

/** Removes the raw data about Paddock, which is not the user's code. */
export function dropOwnCoverage(
  { dir }: Coverage,
  workdir: Workdir,
  root: string,
): void {
  const paddock = new URL("..", import.meta.url);
  const isSelf = paddock.protocol === "file:" && toPath(paddock) === root;
  const own = isSelf
    ? []
    : ["permissions/", "runner/", "snapshot/", "fixtures/", "mod."].map((at) =>
      paddock + at
    );
  for (const { name, isFile } of readFolder(dir)) {
    if (!isFile || !name.endsWith(".json")) continue;
    const path = resolve(dir, name);
    const url = /"url":\s*"([^"]*)"/.exec(Deno.readTextFileSync(path))?.[1] ??
      "";
    const isEntry = url.startsWith("file:") &&
      isWithin(toPath(url), workdir.path);
    if (
      isEntry || TERMINAL_PACKAGE.test(url) ||
      own.some((prefix) => url.startsWith(prefix))
    ) {
      Deno.removeSync(path);
    }
  }
}

/** Away from the project Deno knows no node_modules, and one `--exclude` replaces its default. */
const NOT_OWN_CODE = ["/node_modules/", "test\\.(js|mjs|ts|jsx|tsx)$"].map((
  pattern,
) => `--exclude=${pattern}`);

/** Writes the reports that `deno test --coverage` writes. False below the threshold. */
export async function reportCoverage(
  { dir, threshold }: Coverage,
  { options: { denoJson }, project, workdir, signal }: Session,
): Promise<boolean> {
  // `deno coverage` takes no --config, so it runs beside a copy of what it needs.
  const cwd = denoJson === undefined ? undefined : workdir.path;
  if (cwd) {
    const chosen = project.config.layers.find(({ deno }) =>
      deno?.path === denoJson
    );
    const { coverage, compilerOptions } = chosen?.deno?.data ?? {};
    Deno.writeTextFileSync(
      resolve(cwd, "deno.json"),
      JSON.stringify({ coverage, compilerOptions }),
    );
  }
  let isBelow = false;
  const report = (...args: string[]) =>
    spawnDeno(["coverage", ...args, ...cwd ? NOT_OWN_CODE : [], dir], {
      cwd,
      signal,
      stdout: print,
      stderr(text) {
        isBelow ||= /threshold/i.test(text);
        printErr(text);
      },
    });
  const code = await report(...threshold ? [`--threshold=${threshold}`] : []);
  if (code === 0 || isBelow) {
    await report(
      "--lcov",
      "--threshold=0",
      `--output=${resolve(dir, "lcov.info")}`,
    );
    await report("--html", "--threshold=0");
  }
  return !isBelow;
}
