import { ancestors, isWithin, resolve } from "../../support/paths.ts";
import { entriesIn } from "../entries/secrets.ts";
import type { NameContext } from "../entries/to_entry.ts";

const SCRIPT = /\.(?:[cm]?[jt]sx?|vue|svelte|astro|sh|py)$/;

/** For each run, the project's own scripts in each folder that has been asked about. */
const known = new WeakMap<object, Map<string, string[]>>();

/**
 * The widest folder, from `top` down to a written path, that holds no script of
 * the project. A package that may write there cannot change code that runs later.
 */
export function widestWithoutScripts(
  path: string,
  top: string,
  { places, written }: NameContext,
): string {
  const scripts = known.getOrInsertComputed(written, () => new Map())
    .getOrInsertComputed(top, () => {
      const found = [...scriptsIn(top)]
        .filter((script) => !ancestors(script).some((at) => written.has(at)));
      return found.length > 0 ? withoutIgnored(found, places.root) : found;
    });
  return ancestors(path).findLast((folder) =>
    isWithin(folder, top) && !scripts.some((script) => isWithin(script, folder))
  ) ?? path;
}

function* scriptsIn(folder: string): Generator<string> {
  for (const { name, isDirectory } of entriesIn(folder)) {
    if (isDirectory && name !== "node_modules") {
      yield* scriptsIn(resolve(folder, name));
    } else if (SCRIPT.test(name)) yield resolve(folder, name);
  }
}

/** What git ignores, such as an earlier build, is on some machines only. */
function withoutIgnored(paths: string[], root: string): string[] {
  try {
    const { success, stdout } = new Deno.Command("git", {
      args: ["ls-files", "-z", "--cached", "--others", "--exclude-standard"],
      cwd: root,
    }).outputSync();
    const names = new TextDecoder().decode(stdout).split("\0");
    const kept = new Set(names.map((name) => resolve(root, name)));
    return success ? paths.filter((path) => kept.has(path)) : paths;
  } catch {
    return paths; // Git is not installed.
  }
}
