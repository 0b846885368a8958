// Static and dynamic imports.

import { fromFileUrl, isWithin } from "../../../../support/paths.ts";
import { watchBuiltins } from "../../../../support/wrapping/builtin_exports.ts";
import type { Stack } from "../../../protocol/journal_messages.ts";
import type { Announcer } from "../announcer.ts";
import { isInstalled, packageFolderOf } from "../scripts.ts";
import { currentStack } from "../stack.ts";

/**
 * Announces who loads a module. `copied` names the wrapped functions of each
 * built-in module whose named exports would otherwise stay the runtime's own.
 * `onBuiltin` hears of each built-in module before any code gets it.
 */
export function announceModules(
  announcer: Announcer,
  copied: Record<string, string[]>,
  onBuiltin: (name: string) => void,
): void {
  const { journal, plan } = announcer;
  watchBuiltins(copied, onBuiltin, (url, parent = "", hook) => {
    announcer.noteLoad(url);
    // To load an installed file is free, whoever does it, and a stack is slow to take.
    if (url.includes("/node_modules/")) return;
    // `import()` leaves frames here, and so does `require()` of an ES module.
    const { frames } = currentStack(hook);
    if (frames.length > 0) {
      journal.write({ type: "import", url, stack: { frames } });
    }
    // Deno checks no static import, so this asks about each file that a package imports from outside its own folder.
    const folder = packageFolderOf(parent, plan);
    if (!folder || !url.startsWith("file:")) return;
    const path = fromFileUrl(url);
    if (isInstalled(path, plan) || (isWithin(path, folder))) return;
    const stack: Stack = frames[0]?.[0] === parent
      ? { frames }
      : { frames: [[parent, parent, 1, 1]], isLoading: true };
    const call = announcer.describe("import", {
      family: "file",
      file: { isModuleLoad: true },
      caller: () => stack,
    }, []);
    announcer.ask(call, "read", path);
  });
}
