import { disk } from "../../support/disk.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { dirname, isWithin, toPath } from "../../support/paths.ts";
import { holds, statOrUndefined } from "../../support/probe.ts";
import { Policy } from "../policy/policy.ts";
import { knownConfig } from "./command_context.ts";
import type { Layer } from "./layer.ts";
import type { ProfileRef } from "./profile.ts";
import { ProjectConfig } from "./project_config.ts";

/** A project's config, as {@linkcode loadConfig} gives it. */
export interface Config {
  /** The folder of the workspace root's config. */
  readonly root: string;
  /** The names of the profiles that can be used here, built-in ones included. */
  readonly profiles: string[];
  /**
   * Resolves a profile. `file` is the test file that `{script-dirname}` and
   * `{script-basename}` stand for. It defaults to the file that was loaded from.
   */
  policy(profile: ProfileRef, options?: { file?: string | URL }): Policy;
}

/**
 * Finds, reads and checks the config that governs a file or folder. It needs
 * read access to the config files, and rejects with a {@linkcode ConfigError}
 * that gives the place of any mistake.
 *
 * @example
 * ```ts
 * import { loadConfig } from "@paddock/test";
 * import { deepEqual } from "node:assert/strict";
 *
 * const config = await loadConfig();
 * deepEqual(config.policy("none").flags(), []);
 * ```
 */
export async function loadConfig(from: string | URL = "."): Promise<Config> {
  const { layers, start, isFile } = await findLayers(from);
  const config = new ProjectConfig(layers);
  const scope = config.scopeOf(start);
  const { tmp, home } = knownConfig()?.around ?? {};
  return {
    root: config.root,
    profiles: scope.names(),
    policy(profile, options = {}) {
      const file = options.file
        ? toPath(options.file)
        : isFile
        ? start
        : undefined;
      const { grants } = config.assignOwn(profile, start, { file, tmp, home });
      return new Policy(grants, scope.layer.dir);
    },
  };
}

/** The config files that govern a file or folder. `start` is its path. */
export async function findLayers(
  from: string | URL,
): Promise<{ layers: Layer[]; start: string; isFile?: boolean }> {
  const { assertLocal, findConfig } = await import("./find_config.ts");
  assertLocal(from, "config");
  const start = toPath(from);
  const isFile = holds("read", start)
    ? statOrUndefined(start)?.isFile
    : /\.\w+$/.test(start) && start !== disk.cwd();
  const isConfig = isFile && /\.jsonc?$/.test(start) &&
    !start.endsWith("paddock.json");
  const { layers, unreadable } = await findConfig(
    isFile ? dirname(start) : start,
    isConfig ? start : undefined,
  );
  if (unreadable.length > 0 && !layers.some((l) => l.deno ?? l.paddock)) {
    const known = knownConfig()?.layers();
    if (known && isWithin(start, known[0].dir)) {
      return { layers: known, start, isFile };
    }
    throw new ConfigError(
      `Cannot look for the config of ${
        quote(start)
      }: that needs read access, ` +
        `such as --allow-read=${unreadable[0]}`,
    );
  }
  return { layers, start, isFile };
}
