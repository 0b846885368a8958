// Usage: build.ts [folder]. Builds the package, by default into dist/. npm installs
// that, since Deno runs no TypeScript from node_modules, and `paddock add` copies it.

import { mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import deno from "../deno.json" with { type: "json" };
import npm from "../package.json" with { type: "json" };
import { bundleScripts, licenses, ROOT } from "./bundle.ts";
import { bundleTypes } from "./bundle_types.ts";

/** npm installs a bin as a link, and Deno 2.9.0 resolves imports from the link's folder. */
const BIN = `#!/usr/bin/env -S deno run -A --ext=js
import { pathToFileURL } from "node:url";

const here = pathToFileURL(Deno.realPathSync(import.meta.filename));
await import(new URL("../support/version.js", here));
const { runCommand } = await import(new URL("run_command.js", here));
Deno.exit(await runCommand(Deno.args));
`;

const json = (value: object) => `${JSON.stringify(value, null, 2)}\n`;
const built = (source: string) => source.replace(/\.ts$/, ".js");

const [types, scripts] = await Promise.all([bundleTypes(), bundleScripts()]);
const files = new Map([...types, ...scripts, ["cli/bin.js", BIN]]);
for (const [name, text] of files) {
  if (!name.endsWith(".js")) continue;
  // The first is for a project with "checkJs". Outside node_modules, Deno needs
  // the second to find a script's declarations.
  const declarations = name.replace(/\.js$/, ".d.ts");
  const pragmas = "// @ts-nocheck\n" +
    (types.has(declarations)
      ? `// @ts-self-types="./${declarations.split("/").at(-1)}"\n`
      : "");
  files.set(name, text.replace(/^(?:#!.*\n)?/, `$&${pragmas}`));
}

const imports = Object.fromEntries(
  Object.entries(npm.dependencies)
    .map(([name, range]) => [name, `npm:${name}@${range}`]),
);
// With this, a project can link the build.
files.set(
  "deno.json",
  json({
    name: deno.name,
    version: deno.version,
    exports: Object.fromEntries(
      Object.entries(deno.exports).map(([key, source]) => [key, built(source)]),
    ),
    imports,
    nodeModulesDir: "none",
    lock: false,
  }),
);
files.set(
  "fixtures/terminal/deno.json",
  json({ imports, nodeModulesDir: "none" }),
);
files.set("LICENSE", licenses());

const [folder = join(ROOT, "dist")] = Deno.args;
rmSync(folder, { recursive: true, force: true });
for (const [name, text] of files) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  Deno.writeTextFileSync(join(folder, name), text, {
    mode: text.startsWith("#!") ? 0o755 : 0o644,
  });
}
