import { ConfigError, quote } from "../../support/errors.ts";
import { toPath } from "../../support/paths.ts";
import { suggest } from "../../support/suggest.ts";
import { assertLocal } from "../../permissions/config/find_config.ts";
import { argsAskForUpdate } from "../../snapshot/store/host.ts";
import type { Selection } from "../../runner/launch/discover.ts";
import { configArgsFor } from "../../runner/launch/project.ts";
import { noteGivenConfig } from "./advice.ts";
import { type Args, type FlagTable, flagTable } from "./args.ts";

/** The flags that choose a config. */
export const CONFIG_FLAGS: FlagTable = flagTable({
  none: "no-config",
  optional: "help",
  required: "config",
});

/** The flags of `deno test` that each command which runs tests takes. */
export const RUN_FLAGS: FlagTable = {
  ...CONFIG_FLAGS,
  ...flagTable({
    none: `cached-only doc hide-stacktraces no-lock no-npm no-prompt no-remote
      parallel permit-no-files quiet sanitize-ops sanitize-resources
      trace-leaks unstable`,
    optional: `allow-scripts changed check env env-file frozen frozen-lockfile
      ignore no-check node-modules-dir reload shuffle trace-ops
      unsafely-ignore-certificate-errors v8-flags vendor`,
    spaced: "lock",
    required: `cert conditions ext filter import import-map importmap linker
      location log-level min-dep-age minimum-dependency-age node-modules-linker
      preload related repeats require retry seed shard`,
  }),
};

/** The further flags of a line in CI, which `test` and `check` take. */
export const CI_FLAGS: FlagTable = flagTable({
  none: "clean coverage-raw-data-only",
  optional: "coverage fail-fast",
  required: "coverage-threshold junit-path reporter",
});

/** The flags of `paddock test`. One that is not here is refused, not passed on. */
export const TEST_FLAGS: FlagTable = {
  ...RUN_FLAGS,
  ...CI_FLAGS,
  ...flagTable({
    none:
      "no-clear-screen locked no-format no-run prune update update-snapshots",
    optional: "inspect inspect-brk inspect-wait watch watch-exclude",
    required: "inspect-publish-uid",
  }),
};

const REPORTERS = ["pretty", "dot", "junit", "tap"] as const;

/**
 * Deno starts each test file with an 80 MB array in its heap, which the first
 * collection has to scan. This leaves room to load the preload and Node's modules without one.
 */
const HEAP_ROOM = "--min-semi-space-size=16";

/** Which config to use. */
export interface ConfigChoice {
  /** The file that `--config` names, or `false` for `--no-config`. */
  denoJson?: string | false;
  /** The same choice as arguments for `deno`. */
  configArgs: string[];
}

/** The command line of `paddock test`, understood. */
export interface CommandOptions extends ConfigChoice {
  selection: Selection;
  /** `since` is the ref of `--changed`, or empty for what is uncommitted. */
  changes?: { since?: string; related: string[] };
  shard?: { index: number; count: number };
  reporter: typeof REPORTERS[number];
  junitPath?: string;
  coverage?: {
    dir: string;
    clean: boolean;
    rawOnly: boolean;
    threshold?: string;
  };
  watch?: {
    paths: string[];
    exclude: string[];
    clear: boolean;
    /** The env files and the import map that flags name. */
    dataFiles: string[];
    preloads: string[];
  };
  jobs: number;
  failFast?: number;
  filter?: string;
  isShuffled: boolean;
  permitNoFiles: boolean;
  isLocked: boolean;
  /** `review` collects updates as `update` does, but nothing may write them yet. */
  snapshots: "assert" | "update" | "review";
  /** Whether to format a source file after updating its inline snapshots. */
  formatsSource: boolean;
  checkArgs: string[];
  denoArgs: string[];
  scriptArgs: string[];
}

/** Takes `--config` and `--no-config`. */
export function takeConfigChoice(args: Args): ConfigChoice {
  noteGivenConfig(args);
  const path = args.take("config");
  if (path !== undefined) assertLocal(path, "config");
  const denoJson = !args.takeSwitch("no-config") && path && toPath(path);
  return { denoJson, configArgs: configArgsFor(denoJson) };
}

/** Takes the flags that Paddock acts on, and leaves the others to `deno test`. */
export function takeTestOptions(args: Args): CommandOptions {
  for (const path of args.positional) assertLocal(path, "test file");
  args.takeAll("no-prompt");

  const reporter = args.take("reporter") ?? "pretty";
  if (!REPORTERS.some((known) => known === reporter)) {
    throw new ConfigError(
      `Unknown reporter ${quote(reporter)}.${suggest(reporter, REPORTERS)}`,
    );
  }
  const ignore = args.takeList("ignore");
  const failFast = args.take("fail-fast");
  const filter = args.take("filter") || undefined;
  const shuffle = args.take("shuffle");
  const seed = shuffle || crypto.getRandomValues(new Uint32Array(1))[0];
  const jobs = Deno.env.get("DENO_JOBS");
  // Deno 2.9.0 takes the flag only once. In its list, the last value wins.
  const v8Flags = [HEAP_ROOM, ...args.takeList("v8-flags")];
  const config = takeConfigChoice(args);
  return {
    ...config,
    selection: {
      cwd: Deno.cwd(),
      paths: args.positional,
      flags: [
        ...config.configArgs,
        ...ignore.map((pattern) => `--ignore=${pattern}`),
        ...args.rest().filter((arg) => arg.startsWith("--vendor")),
      ],
      doc: args.takeSwitch("doc"),
    },
    changes: takeChanges(args),
    shard: parseShard(args.take("shard")),
    reporter: reporter as CommandOptions["reporter"],
    junitPath: args.take("junit-path"),
    coverage: takeCoverage(args),
    watch: takeWatch(args),
    jobs: !args.takeSwitch("parallel")
      ? 1
      : jobs
      ? toCount(jobs, "DENO_JOBS")
      : navigator.hardwareConcurrency,
    failFast: failFast === undefined
      ? undefined
      : toCount(failFast || "1", "--fail-fast"),
    filter,
    isShuffled: shuffle !== undefined,
    isLocked: args.takeSwitch("locked"),
    permitNoFiles: args.takeSwitch("permit-no-files"),
    snapshots: args.takeArgs("update", "update-snapshots").length > 0 ||
        argsAskForUpdate(args.trailing)
      ? "update"
      : "assert",
    formatsSource: !args.takeSwitch("no-format") &&
      !args.trailing.includes("--no-format"),
    checkArgs: args.takeArgs("check", "no-check"),
    denoArgs: [
      ...args.rest(),
      `--v8-flags=${v8Flags.join(",")}`,
      ...filter ? [`--filter=${filter}`] : [],
      ...shuffle === undefined ? [] : [`--shuffle=${seed}`],
    ],
    scriptArgs: args.trailing,
  };
}

function takeChanges(args: Args): CommandOptions["changes"] {
  const [since, related] = [args.take("changed"), args.takeAll("related")];
  if (since === undefined && related.length === 0) return undefined;
  if (args.has("watch")) {
    throw new ConfigError("--changed and --related do not go with --watch.");
  }
  return { since, related };
}

function takeWatch(args: Args): CommandOptions["watch"] {
  if (!args.has("watch")) return undefined;
  const localPaths = (values: string[]) =>
    values.filter((value) => !/^(?!file:)[a-z]{2,}:/.test(value)).map(toPath);
  return {
    paths: args.takeList("watch"),
    exclude: args.takeList("watch-exclude"),
    clear: !args.takeSwitch("no-clear-screen"),
    dataFiles: localPaths([
      ...args.valuesOf("env", "env-file").map((value) => value || ".env"),
      ...args.valuesOf("import-map", "importmap"),
    ]),
    preloads: localPaths(args.valuesOf("preload", "import", "require")),
  };
}

function takeCoverage(args: Args): CommandOptions["coverage"] {
  const given = args.take("coverage");
  const fromEnv = Deno.env.get("DENO_COVERAGE_DIR");
  const options = {
    clean: args.takeSwitch("clean"),
    rawOnly: args.takeSwitch("coverage-raw-data-only"),
    threshold: args.take("coverage-threshold"),
  };
  if (given !== undefined || fromEnv) {
    return { dir: toPath(given || fromEnv || "coverage"), ...options };
  }
  if (options.threshold) {
    throw new ConfigError("--coverage-threshold needs --coverage.");
  }
}

function parseShard(text?: string): CommandOptions["shard"] {
  if (text === undefined) return undefined;
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ??
    [];
  if (index >= 1 && index <= count) return { index, count };
  throw new ConfigError(
    `Expected a shard such as --shard=2/3, found ${quote(text)}.`,
  );
}

function toCount(text: string, what: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new ConfigError(
    `Expected a positive number for ${what}, found ${quote(text)}.`,
  );
}
