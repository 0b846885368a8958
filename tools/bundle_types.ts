// `deno pack` writes a declaration file for each module. No two modules export
// the same name, so they can be joined into one, from which each entry takes its part.

import { globSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "./bundle.ts";

const ENTRIES = ["mod", "register", "fixtures/fs/mod"];
const JOINED = "types.d.ts";

const IMPORT = /^import .* from "\..*";\n/gm;
const REEXPORT = /^export (?:type )?(?:\*|\{(.*)\}) from "(\..*)\.js";\n/gm;
const DEFAULT = /^export default (\w+);$/m;
const DECLARATION =
  /(?<=^|\*\/ )(export )?(?:declare )?(?:abstract )?(?:class|const|function|interface|type) (\w+)/gm;

/** The text of each declaration file of the package, by its path there. */
export async function bundleTypes(): Promise<Map<string, string>> {
  const modules = await declarations();
  const owners = new Map<string, string>();
  for (const [module, text] of modules) {
    for (const [, , name] of text.matchAll(DECLARATION)) {
      if ((owners.get(name) ?? module) !== module) {
        throw new Error(
          `${owners.get(name)} and ${module} both declare ${name}`,
        );
      }
      owners.set(name, module);
    }
  }

  const exportsOf = (module: string): string[] => {
    const text = modules.get(module)!;
    return [
      ...text.matchAll(DECLARATION).filter(([, isExported]) => isExported)
        .map(([, , name]) => name),
      ...text.matchAll(REEXPORT).flatMap(([statement, list, from]) =>
        (list?.split(",") ?? exportsOf(posix.join(module, "..", from))).map((
          name,
        ) =>
          name.trim().replace(
            /^(?!type )/,
            statement.startsWith("export type") ? "type " : "",
          )
        )
      ),
    ];
  };
  const joined = modules.values().map((text) =>
    text.replace(IMPORT, "").replace(REEXPORT, "").replace(DEFAULT, "")
  );
  const files = new Map([[JOINED, [...joined].join("\n")]]);
  for (const entry of ENTRIES) {
    const fallback = DEFAULT.exec(modules.get(entry)!)?.[1];
    const names = new Set([
      ...exportsOf(entry),
      ...fallback ? [`${fallback} as default`] : [],
    ]);
    const path = posix.relative(posix.dirname(entry), JOINED).replace(
      /^(?!\.)/,
      "./",
    );
    files.set(
      `${entry}.d.ts`,
      `export { ${[...names].join(", ")} } from "${path}";\n`,
    );
  }
  return files;
}

/** The declarations of each module that has some, by its path without the extension. */
async function declarations(): Promise<Map<string, string>> {
  const scratch = Deno.makeTempDirSync({ prefix: "paddock-build-" });
  try {
    const output = `--output=${join(scratch, "built.tgz")}`;
    await run(Deno.execPath(), [
      "pack",
      "--allow-dirty",
      "--no-source-maps",
      output,
    ], ROOT);
    await run("tar", ["-xzf", "built.tgz"], scratch);
    const cwd = join(scratch, "package");
    return new Map(
      globSync("**/*.d.ts", { cwd }).sort().map((name) => [
        name.replaceAll("\\", "/").slice(0, -".d.ts".length),
        Deno.readTextFileSync(join(cwd, name)).replace(/^#!.*\n/, ""),
      ]),
    );
  } finally {
    Deno.removeSync(scratch, { recursive: true });
  }
}

async function run(
  program: string,
  args: string[],
  cwd: string,
): Promise<void> {
  const { success, stderr } = await new Deno.Command(program, { args, cwd })
    .output();
  if (success) return;
  throw new Error(
    `${program} ${args[0]} failed:\n${new TextDecoder().decode(stderr)}`,
  );
}
