import { ConfigError, quote } from "../../support/errors.ts";
import { fromFileUrl, relative, resolve, toPath } from "../../support/paths.ts";
import type { Access } from "../policy/access.ts";
import { type Grants, unite, withoutCancelledWrite } from "../policy/grants.ts";
import { Policy } from "../policy/policy.ts";
import { type KnownConfig, knownConfig } from "./command_context.ts";
import { findLayers } from "./load_config.ts";
import type { Surroundings } from "./placeholders.ts";
import type { Profile, ProfileRef } from "./profile.ts";
import { ProjectConfig } from "./project_config.ts";
import { assertProfile } from "./resolve_profile.ts";

/** Where a helper applies a profile. What it leaves out is as for the running test. */
export interface Setting extends Surroundings {
  /** The folder that stands for the config's own, in the paths of a named profile. */
  configFolder?: string;
  /** Where a program is installed, in place of the search of `PATH`. */
  findProgram?: (name: string) => string | undefined;
}

/** The setting for a helper's `root` option. */
export function settingFor(root: string | URL | undefined): Setting {
  return root === undefined ? {} : { configFolder: toPath(root) };
}

/** How a profile applies where each record was made, if not as for the running test. */
export const SETTINGS: WeakMap<readonly Access[], Setting> = new WeakMap();

/** The running test file, or `undefined` when the program is not a file. */
function mainFileIfAny(): string | undefined {
  return Deno.mainModule?.startsWith("file:")
    ? fromFileUrl(Deno.mainModule)
    : undefined;
}

/**
 * Resolves the profile that a helper was given. Names come from the config of
 * the running test file. Paths that are written in code start from `root`.
 */
export async function policyOf(
  profile: ProfileRef,
  root: string,
  setting?: Setting,
): Promise<Policy> {
  if (knownConfig() || namesIn(profile).every(isBuiltIn)) {
    return policyOfSync(profile, root, setting);
  }
  const { layers, start } = await findLayers(mainFileIfAny() ?? root);
  const config = { layers: () => layers, around: { file: start } };
  return policyOfSync(profile, root, setting, config);
}

/** The same, for a caller that cannot wait for config to be read. */
export function policyOfSync(
  profile: ProfileRef,
  root: string,
  setting: Setting = {},
  config: KnownConfig | undefined = knownConfig(),
): Policy {
  const { findProgram } = setting;
  if (profile instanceof Policy) {
    return findProgram
      ? new Policy(profile.grants, profile.root, findProgram)
      : profile;
  }
  const named = namesIn(profile).map((name) => {
    if (config) return lookUp(name, config, setting);
    if (isBuiltIn(name)) return resolveInline(name, root, {});
    throw new ConfigError(
      `Cannot look up the profile ${quote(name)} here. ` +
        `Import "@paddock/test/register", or pass (await loadConfig()).policy(${
          quote(name)
        }).`,
    );
  });
  const inline: Profile = typeof profile === "string"
    ? {}
    : { ...profile, extends: undefined };
  // The command knows only the globs that it has met, so these are read now.
  const grants = resolveInline(inline, root, {
    ...config?.around ?? { file: mainFileIfAny() },
    expand: undefined,
    ...setting,
  });
  return new Policy(
    withoutCancelledWrite(unite(grants, ...named)),
    root,
    findProgram,
  );
}

function isBuiltIn(name: string): boolean {
  return name === "none" || name === "all";
}

function namesIn(profile: ProfileRef): readonly string[] {
  if (profile instanceof Policy) return [];
  assertProfile(profile);
  return typeof profile === "string"
    ? [profile]
    : [profile.extends ?? []].flat();
}

function resolveInline(
  profile: string | Profile,
  dir: string,
  around: Surroundings,
): Grants {
  return new ProjectConfig([{ dir }]).assignOwn(profile, dir, around).grants;
}

function lookUp(name: string, known: KnownConfig, setting: Setting): Grants {
  const config = new ProjectConfig(known.layers());
  const around = { ...known.around, ...setting };
  const { configFolder } = setting;
  const { file } = known.around;
  const folder = config.scopeOf(file).find(name)?.scope.layer.dir;
  if (!configFolder || !folder) {
    return config.assignOwn(name, file, around).grants;
  }

  const move = (path: string) => resolve(configFolder, relative(folder, path));
  const moved = new ProjectConfig(
    config.layers.map((layer) => ({ ...layer, dir: move(layer.dir) })),
  );
  return moved.assignOwn(name, move(file), {
    ...around,
    expand: setting.expand,
  }).grants;
}
