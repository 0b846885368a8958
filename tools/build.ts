// Builds dist/ for package.json, since Deno runs no TypeScript from node_modules.
// `deno pack` makes the JavaScript and the types. Its own manifest has no `bin`.

import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname!, "..");
const scratch = Deno.makeTempDirSync({ prefix: "paddock-build-" });

function run(program: string, args: string[], cwd: string): void {
  const { success, stderr } = new Deno.Command(program, { args, cwd })
    .outputSync();
  if (!success) {
    throw new Error(
      `${program} ${args[0]} failed:\n${new TextDecoder().decode(stderr)}`,
    );
  }
}

try {
  run(Deno.execPath(), [
    "pack",
    "--allow-dirty",
    "--no-source-maps",
    `--output=${join(scratch, "built.tgz")}`,
  ], root);
  run("tar", ["-xzf", "built.tgz"], scratch);
  rmSync(join(root, "dist"), { recursive: true, force: true });
  cpSync(join(scratch, "package"), join(root, "dist"), {
    recursive: true,
    filter: (path) =>
      Deno.statSync(path).isDirectory
        ? !path.endsWith("docs")
        : /\.(?:js|d\.ts)$/.test(path),
  });
  Deno.chmodSync(join(root, "dist/cli/main.js"), 0o755);
} finally {
  rmSync(scratch, { recursive: true });
}
