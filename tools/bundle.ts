// Deno pays for each module that it loads, so the package holds all that mod.js
// loads at once in one file. Every other module stays where it is, since some
// are found by their URL, and imports from that file.

import { readdirSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import * as esbuild from "esbuild";

/** It lies in a folder that traces and coverage know as Paddock's own. */
const BUNDLE = "runner/library.js";

/** The check for an old Deno has to run before anything else is parsed. */
const VERSION = "permissions/version.js";

/** Rewrites a built package in place. */
export async function bundleLibrary(dist: string): Promise<void> {
  const [mod, bundle, version] = ["mod.js", BUNDLE, VERSION].map((name) =>
    join(dist, name)
  );
  const { inputs, exports } = await build(
    mod,
    bundle,
    (path, isDynamic) => isDynamic || path === version ? path : undefined,
  );
  const eager = inputs.filter((path) => path !== mod);

  // Two modules that export one name would make `export *` drop it.
  const owners = new Map<string, string>();
  for (const path of eager) {
    for (const name of (await build(path, path, (other) => other)).exports) {
      if (owners.has(name)) {
        throw new Error(
          `Cannot bundle: ${owners.get(name)} and ${path} both export ${name}`,
        );
      }
      owners.set(name, path);
    }
  }
  const reexports = eager.map((path) =>
    `export * from "${specifier(bundle, path)}";`
  );
  Deno.writeTextFileSync(bundle, reexports.join("\n"));
  const { text } = await build(
    bundle,
    bundle,
    (path) => eager.includes(path) ? undefined : path,
  );

  for (const path of [...eager, mod, bundle]) rmSync(path);
  for (const name of readdirSync(dist, { recursive: true, encoding: "utf8" })) {
    const path = join(dist, name);
    if (!path.endsWith(".js")) continue;
    const moved = await build(
      path,
      path,
      (other) => eager.includes(other) ? bundle : other,
    );
    Deno.writeTextFileSync(path, moved.text);
  }
  Deno.writeTextFileSync(bundle, text);
  Deno.writeTextFileSync(
    mod,
    `import "${specifier(mod, version)}";\nexport { ${
      exports.join(", ")
    } } from "${specifier(mod, bundle)}";\n`,
  );
  await esbuild.stop();
}

/** Builds `entry` to lie at `output`. `outside` gives the file to import in place of one, or nothing to take it in. */
async function build(
  entry: string,
  output: string,
  outside: (path: string, isDynamic: boolean) => string | undefined,
): Promise<{ text: string; inputs: string[]; exports: string[] }> {
  const resolve = ({ path, importer, kind }: esbuild.OnResolveArgs) => {
    const kept = outside(
      join(dirname(importer), path),
      kind === "dynamic-import",
    );
    return kept ? { path: specifier(output, kept), external: true } : undefined;
  };
  const { outputFiles, metafile } = await esbuild.build({
    entryPoints: [entry],
    absWorkingDir: dirname(entry),
    bundle: true,
    format: "esm",
    packages: "external",
    write: false,
    metafile: true,
    plugins: [{
      name: "paddock",
      setup: (build) => build.onResolve({ filter: /^\./ }, resolve),
    }],
  });
  return {
    text: outputFiles[0].text,
    inputs: Object.keys(metafile.inputs).map((name) =>
      join(dirname(entry), name)
    ),
    exports: Object.values(metafile.outputs)[0].exports,
  };
}

function specifier(from: string, to: string): string {
  return relative(dirname(from), to).replaceAll("\\", "/").replace(
    /^(?!\.)/,
    "./",
  );
}
