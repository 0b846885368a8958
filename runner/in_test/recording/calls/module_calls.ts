// `require()` and `import()`, which ask to read a module of the project.

import { dirname, fromFileUrl, resolve } from "../../../../support/paths.ts";
import { watchBuiltins } from "../../../../support/wrapping/builtin_exports.ts";
import { replace, wrapCall } from "../../../../support/wrapping/wrap.ts";
import type { Stack } from "../../../protocol/journal_messages.ts";
import type { Announcer, Api } from "../announcer.ts";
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
  const Module = process.getBuiltinModule("node:module");
  watchBuiltins(copied, onBuiltin, (url, parent = "", hook) => {
    // To load an installed file is free, whoever does it, and a stack is slow to take.
    if (withinPackages(url)) return;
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
      isLoad: true,
      caller: () => stack,
    }, []);
    announcer.ask(call, "read", fromFileUrl(url));
  });

  const search: Api = { family: "file", looks: "stat", isLoad: true };
  // The loader calls these as steps of its own, and so do tools that resolve or load modules in their own way.
  const stepOf = /^require\.(?!compile)/;
  announcer.functions(
    Module,
    "require.",
    "_nodeModulePaths _findPath findPackageJSON",
    { ...search, stepOf },
  );
  announcer.functions(Module, "require.", "_resolveFilename", {
    ...search,
    stepOf: /^require\._resolveFilename/,
    caller: ([name, parent]) =>
      looksOnlyInPackages(String(name), (parent as NodeJS.Module)?.filename),
  });
  announcer.functions(Module.prototype, "require.", "load", {
    family: "any",
    isLoad: true,
    caller: ([file]) => withinPackages(file),
  });
  announcer.functions(
    Reflect.get(Module, "_extensions"),
    "require.extensions",
    Object.keys(Reflect.get(Module, "_extensions")).join(" "),
    { family: "any", isLoad: true, stepOf },
  );
  // What the module does as it runs is no part of that call.
  replace(
    Module.prototype,
    "_compile",
    (real) =>
      wrapCall(
        real,
        (self, args) =>
          journal.isPaused ? Reflect.apply(real, self, args) : journal.within({
            api: "require.compile",
            family: "any",
            stack: { frames: [] },
            cwd: "",
            about: [],
          }, () => Reflect.apply(real, self, args)),
      ),
  );
}

/** Finding and loading the files of a package counts as its own doing. */
function withinPackages(path: unknown): Stack | undefined {
  return typeof path === "string" &&
      /[/\\]node_modules[/\\](?!.*\.\.)/.test(path)
    ? { frames: [[path, path, 1, 1]], isLoading: true }
    : undefined;
}

/** The same for a search that leads nowhere else: for a package's name, or from one installed file to another. */
function looksOnlyInPackages(
  name: string,
  parent: string | undefined,
): Stack | undefined {
  if (!parent) return undefined;
  const isName = /^[\w@](?!.*\.\.)/.test(name) && !/^[a-z]:[/\\]/i.test(name);
  return isName || withinPackages(resolve(dirname(parent), name))
    ? { frames: [[parent, parent, 1, 1]], isLoading: true }
    : undefined;
}
