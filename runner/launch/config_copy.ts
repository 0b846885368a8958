// Some grants do not fit Deno's flags, and only a permission set can carry them.
// A set has to be in the root config, so a run that needs one gets a copy of that.

import { ConfigError, quote } from "../../support/errors.ts";
import { resolve, toFileUrl } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import type { DenoJson, Layer } from "../../permissions/config/layer.ts";

/** A copy of the root config on the disk. Disposing removes it. */
export interface ConfigCopy extends Disposable {
  path: string;
}

/**
 * Writes a copy with one more permission set. It lies beside the original, where
 * relative paths keep their meaning, unless that folder is read-only.
 */
export function copyConfig(root: Layer, name: string, set: Grants): ConfigCopy {
  const original = root.deno?.data ?? { lock: false, permissions: {} };
  const config = {
    ...withPackageJson(original, root),
    permissions: { ...original.permissions, [name]: set },
  };
  const path = resolve(root.dir, `.${name}.json`);
  try {
    Deno.writeTextFileSync(path, JSON.stringify(config));
  } catch {
    return copyElsewhere(config, root.dir);
  }
  return { path, [Symbol.dispose]: () => Deno.removeSync(path) };
}

/** Writes a config to a temporary folder, so that it means what it would in `home`. */
function copyElsewhere(config: object, home: string): ConfigCopy {
  const { workspace, links, importMap, nodeModulesDir, test } = Object(config);
  if (workspace) {
    throw new ConfigError(
      `These permissions do not fit Deno's flags, so they need a copy of the workspace's config in ${
        quote(home)
      }. Make that folder writable.`,
    );
  }
  const folder = Deno.makeTempDirSync({ prefix: "paddock-" });
  for (const name of ["node_modules", "vendor"]) {
    const target = resolve(home, name);
    if (!statOrUndefined(target)) continue;
    Deno.symlinkSync(target, resolve(folder, name), { type: "junction" });
  }
  const pinned = readTextIfPresent(resolve(home, "deno.lock"));
  if (pinned) Deno.writeTextFileSync(resolve(folder, "deno.lock"), pinned);

  const toUrl = (path: string) => new URL(path, `${toFileUrl(home)}/`).href;
  const withUrls = JSON.stringify(config)
    .replace(/"(\.\.?\/[^"\\]*)"/g, (_, path) => quote(toUrl(path)));
  const path = resolve(folder, "deno.json");
  Deno.writeTextFileSync(
    path,
    JSON.stringify({
      ...JSON.parse(withUrls),
      importMap: importMap && toUrl(importMap),
      links: links?.map((link: string) => resolve(home, link)),
      lock: !!pinned,
      nodeModulesDir: nodeModulesDir === "auto" ? "manual" : nodeModulesDir,
      // The run names its files.
      exclude: undefined,
      test: { ...test, include: undefined, exclude: undefined },
    }),
  );
  return {
    path,
    [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }),
  };
}

/** Deno reads package.json only beside a config of the usual name, so the copy takes over what it says. */
function withPackageJson(config: DenoJson, { dir, deno }: Layer): object {
  const text = readTextIfPresent(resolve(dir, "package.json"));
  if (!text || (deno && !/[/\\]deno\.jsonc?$/.test(deno.path))) return config;
  const { dependencies, devDependencies, workspaces, type } = JSON.parse(text);
  const packages = Object.entries<string>({
    ...dependencies,
    ...devDependencies,
  })
    .filter(([, version]) => /^(?:npm|jsr):|^[^:/]*$/.test(version))
    .map((
      [name, version],
    ) => [
      name,
      version.includes(":") ? version : `npm:${name}@${version || "*"}`,
    ]);
  return {
    nodeModulesDir: "manual",
    workspace: workspaces?.packages ?? workspaces,
    ...config,
    ...type === "commonjs" &&
      { unstable: [...Object(config).unstable ?? [], "detect-cjs"] },
    ...!("importMap" in config) &&
      { imports: { ...Object.fromEntries(packages), ...config.imports } },
  };
}
