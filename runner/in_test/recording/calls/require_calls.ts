// A recorded process is granted all of `read`, and `require()` then skips its
// permission checks, several for each module. The checks that matter are made here.

import {
  dirname,
  fromFileUrl,
  isWithin,
  resolve,
} from "../../../../support/paths.ts";
import { disk } from "../../../../support/disk.ts";
import { wrapNamed } from "../../../../support/wrapping/wrap.ts";
import type { Call, FileUse } from "../../../protocol/journal_messages.ts";
import type { Announcer } from "../announcer.ts";
import { isInstalled, packageFolderOf } from "../scripts.ts";
import { currentStack } from "../stack.ts";
import { announceCompiling, claim, readOrEmpty } from "./generated_code.ts";

const SOURCE_MAP = /\/\/[#@] sourceMappingURL=(?!data:)(\S+)/g;

/** Asks the broker about each file that `node:module` reads outside the npm packages. */
export function announceRequire(announcer: Announcer): void {
  const { journal, plan } = announcer;
  const Module = process.getBuiltinModule("node:module");
  const extensions = Reflect.get(Module, "_extensions");
  const askToRead = (path: string): void => {
    if (journal.isPaused || isInstalled(path, plan)) return;
    announcer.ask(loaderCall(announcer), "read", path);
  };

  let allowed: unknown, reading: string | undefined;
  announceCompiling(announcer, Module.prototype, () => {
    const path = reading;
    reading = undefined;
    return path;
  });
  wrapNamed(Module.prototype, "load", (args, proceed) => {
    askToRead(allowed = String(args[0]));
    announcer.noteLoad(String(allowed));
    return proceed(args.with(0, allowed));
  });
  // Tools that load modules in their own way call these directly.
  for (const extension of Object.keys(extensions)) {
    if (extension === ".node") continue;
    wrapNamed(extensions, extension, ([module, given], proceed) => {
      const path = String(given);
      if (path !== allowed) askToRead(path);
      allowed = undefined;
      reading = path;
      try {
        return proceed([module, path]);
      } finally {
        reading = undefined;
      }
    });
  }
  announcer.functions(extensions, "require", ".node", {
    family: "ffi",
    // The loading of an addon is put down to the package that contains it.
    caller: ([, path]) =>
      typeof path === "string" && isInstalled(path, plan)
        ? { frames: [[path, path, 1, 1]], isLoading: true }
        : undefined,
  });

  wrapNamed(Module, "findSourceMap", ([given], proceed) => {
    const path = resolve(disk.cwd(), String(given));
    askToRead(path);
    const source = journal.unrecorded(() => readOrEmpty(path));
    for (const [, map] of source.matchAll(SOURCE_MAP)) {
      askToRead(resolve(dirname(path), map));
    }
    return proceed([path]);
  });
  // A load hook can have the loader read any other file in place of the module, or give source of its own.
  wrapNamed(Module, "registerHooks", ([hooks], proceed) => {
    const { resolve, load } = Object(hooks);
    if (typeof load !== "function") return proceed([hooks]);
    type Next = (url: string, context: unknown) => { source?: unknown };
    const stack = currentStack();
    const watched = (url: string, context: unknown, next: Next) => {
      let original: unknown;
      const result = load(url, context, (given: unknown, context: unknown) => {
        const other = String(given);
        if (other !== url && !/^(?!file:)[a-z]{2,}:/.test(other)) {
          askToRead(other.startsWith("file:") ? fromFileUrl(other) : other);
        }
        const loaded = next(other, context);
        if (other === url) original = loaded.source;
        return loaded;
      });
      const { source, format = "" } = Object(result);
      if (
        !source || source === original || /json|wasm|text|bytes/.test(format)
      ) return result;
      const text = typeof source === "string"
        ? source
        : new TextDecoder().decode(source);
      const file = url.startsWith("file:") ? fromFileUrl(url) : undefined;
      return { ...result, source: claim(announcer, text, file, stack) };
    };
    return proceed([{ resolve, load: watched }]);
  });
  announceSearches(announcer, Module);
}

/** The same for each path at which the loader looks for a module. */
function announceSearches(announcer: Announcer, Module: object): void {
  const { journal, plan } = announcer;
  const isProjects = (path: string) =>
    isWithin(path, plan.root) && !packageFolderOf(path, plan);
  /** The call of `require.resolve` that is running. It needs one stack for all of its paths. */
  let search: { call?: Call } | undefined;

  wrapNamed(Module, "_resolveFilename", (args, proceed) => {
    const outer = search;
    search = {};
    try {
      return proceed(args);
    } finally {
      search = outer;
    }
  });
  const stat: (path: string) => number = Reflect.get(Module, "_stat");
  setWithoutWarning(Module, "_stat", (given: unknown): number => {
    const path = String(given);
    const result = stat(path);
    if (journal.isPaused || isInstalled(path, plan)) return result;
    const call = (search ?? {}).call ??= loaderCall(announcer, "stat");
    const script = call.stack.frames[0]?.[0] ?? "";
    const caller = script.startsWith("file:") ? fromFileUrl(script) : script;
    // The project needs no grant to look for its own modules.
    if (isProjects(caller) && isProjects(path)) return result;
    announcer.ask(call, "read", path);
    // In a folder, the loader goes on to look for "main".
    if (result === 1) {
      announcer.ask(call, "read", resolve(path, "package.json"));
    }
    return result;
  });
}

/** The runtime calls some members experimental, and would print that among the user's output. */
function setWithoutWarning(target: object, name: string, value: unknown): void {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  Reflect.set(target, name, value);
  process.emitWarning = emitWarning;
}

function loaderCall(announcer: Announcer, reads?: FileUse["reads"]): Call {
  const file = { isModuleLoad: true, reads };
  return announcer.describe("require", { family: "file", file }, []);
}
