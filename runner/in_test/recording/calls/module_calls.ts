// Static and dynamic imports.

import { fromFileUrl } from "../../../../support/paths.ts";
import { watchBuiltins } from "../../../../support/wrapping/builtin_exports.ts";
import type { Stack } from "../../../protocol/journal_messages.ts";
import type { Announcer } from "../announcer.ts";
import { currentStack } from "../stack.ts";

/** The URL of a folder that may hold packages: node_modules, Deno's cache or `vendor`. The recorder knows whether it does. */
const MAY_BE_INSTALLED = /^file:.*\/(?:node_modules|npm|vendor)\//;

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
  const { journal } = announcer;
  watchBuiltins(copied, onBuiltin, (url, parent = "", hook) => {
    // To load an installed file is free, whoever does it, and a stack is slow to take.
    if (url.includes("/node_modules/")) return;
    // `import()` leaves frames here, and so does `require()` of an ES module.
    const { frames } = currentStack(hook);
    if (frames.length > 0) {
      journal.write({ type: "import", url, stack: { frames } });
    }
    // The runtime checks no static import, so any import that leaves the installed packages is asked about here.
    const installed = MAY_BE_INSTALLED.exec(parent)?.[0];
    if (!installed || !url.startsWith("file:") || url.startsWith(installed)) {
      return;
    }
    const stack: Stack = frames[0]?.[0] === parent
      ? { frames }
      : { frames: [[parent, parent, 1, 1]], isLoading: true };
    const call = announcer.describe("import", {
      family: "file",
      file: { isModuleLoad: true },
      caller: () => stack,
    }, []);
    announcer.ask(call, "read", fromFileUrl(url));
  });
}
