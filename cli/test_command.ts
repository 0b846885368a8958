import { ConfigError } from "../permissions/errors.ts";
import { discover, shard, type TestFile } from "../runner/discover.ts";
import { Project } from "../runner/project.ts";
import { runTests } from "../runner/run_tests.ts";
import { Workdir } from "../runner/workdir.ts";
import { Args } from "./args.ts";
import { dropOwnCoverage, reportCoverage, startCoverage } from "./coverage.ts";
import { Report } from "./report.ts";
import { printErr, printError, printWarning } from "./terminal.ts";
import {
  takeTestOptions,
  TEST_FLAGS,
  type TestOptions,
} from "./test_options.ts";

/** `paddock test`: runs test files under their profiles. */
export async function testCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const options = takeTestOptions(new Args(argv, TEST_FLAGS));
  if (Deno.env.get("DENO_PERMISSION_BROKER_PATH")) {
    throw new ConfigError(
      "DENO_PERMISSION_BROKER_PATH is set, and a broker overrides every profile. Unset it.",
    );
  }
  if (!options.watch) return await runOnce(options, signal);
  const { watch } = await import("./watch.ts");
  return await watch(
    options,
    signal,
    (only, signal) => runOnce(options, signal, only),
  );
}

/** The files that a command line selects. */
export function selectFiles(
  project: Project,
  options: TestOptions,
): TestFile[] {
  const found = discover(project.config.layers, options.selection);
  for (const warning of project.warnings(found)) printWarning(warning);
  if (found.length === 0 && !options.permitNoFiles) {
    throw new ConfigError("No test modules found");
  }
  return options.shard
    ? shard(found, options.shard.index, options.shard.count)
    : found;
}

async function runOnce(
  options: TestOptions,
  signal: AbortSignal,
  only?: ReadonlySet<string>,
): Promise<number> {
  using workdir = new Workdir();
  const project = await Project.load(workdir.tmp, options.denoJson);
  const files = selectFiles(project, options).filter(({ path }) =>
    only?.has(path) ?? true
  );
  project.expandNamedProfiles();
  const parts = files.map((file) => project.partFor(file));

  const { coverage, selection } = options;
  const { root } = project.config;
  const report = new Report(options, workdir, root);
  const results = await runTests(parts, {
    ...options,
    paths: selection.paths,
    doc: selection.doc,
    denoArgs: [...options.denoArgs, ...coverage ? startCoverage(coverage) : []],
    project,
    workdir,
    listener: report,
    signal,
    stderr: printErr,
  });
  if (coverage) dropOwnCoverage(coverage, workdir, root);
  signal.throwIfAborted();
  report.finish();

  let hasFailed = results.some(({ code }) => code !== 0);
  if (report.verdict) printError(report.verdict);
  if (coverage && !coverage.rawOnly && !hasFailed) {
    hasFailed = !await reportCoverage(coverage, signal);
  }
  const changed = project.changedFiles();
  if (changed.length > 0) {
    printError(
      `The config changed during the run: ${changed.join(", ")}. If a test ` +
        `wrote it, take that write access away. Otherwise run again.`,
    );
  }
  const events = results.flatMap((result) => result.events);
  if (events.some((event) => event.type === "config-error")) return 2;
  return hasFailed || changed.length > 0 ? 1 : 0;
}
