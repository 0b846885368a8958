import { IS_WINDOWS } from "../../support/paths.ts";
import { HOME_VARIABLE, peekEnv, peekTmp } from "../../support/probe.ts";
import type { FileAssignments } from "./assignment.ts";
import type { Layer } from "./layer.ts";
import type { Surroundings } from "./placeholders.ts";

/**
 * What `paddock test` tells the library inside a test file, so that the
 * library needs no access to the config. The command and the library may be
 * different copies of Paddock, so this holds plain data and functions only.
 */
export interface CommandContext {
  /** The config, for resolving the profiles that code names. */
  layers(): Layer[];
  /** The values of placeholders and globs. */
  around: Surroundings & { file: string };
  /** What config says about this file. */
  assignments: FileAssignments;
  /** The variables of {@linkcode INHERITED}, for the programs of a test that may not read them. */
  inherited?: Record<string, string>;
}

/** What Deno needs to find its cache, its certificates, other programs and the folder of `--coverage`. */
export const INHERITED: readonly string[] = [
  "PATH",
  "DENO_DIR",
  "XDG_CACHE_HOME",
  "DENO_CERT",
  "NPM_CONFIG_REGISTRY",
  "DENO_COVERAGE_DIR",
  ...IS_WINDOWS ? ["SystemRoot", "PATHEXT", "LOCALAPPDATA"] : [],
];

/** The global under which the command leaves its {@linkcode CommandContext}. */
export const COMMAND_CONTEXT: unique symbol = Symbol.for("paddock.harness.v1");

/** The folder for temporary files, as far as the running code may know it. */
export function knownTmp(): string | undefined {
  return peekTmp() ?? knownConfig()?.around.tmp;
}

/** The home folder, as far as the running code may know it. */
export function knownHome(): string | undefined {
  return peekEnv(HOME_VARIABLE) ?? knownConfig()?.around.home;
}

/** A project's config, and the values of its placeholders. */
export type KnownConfig = Pick<CommandContext, "layers" | "around">;

let loadedBeforeTests: KnownConfig | undefined;

/** Keeps the config that plain `deno test` read before its tests, which may not read it. */
export function rememberConfig(config: KnownConfig): void {
  loadedBeforeTests = config;
}

/** The running test file's config, if it can be had without reading it. */
export function knownConfig(): KnownConfig | undefined {
  return commandContext() ?? loadedBeforeTests;
}

/** The command's context, or `undefined` under plain `deno test`. */
export function commandContext(): CommandContext | undefined {
  return (globalThis as { [COMMAND_CONTEXT]?: CommandContext })[
    COMMAND_CONTEXT
  ];
}
