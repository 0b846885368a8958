import type { ModuleHooks, RegisterHooksOptions } from "node:module";
import { quote } from "../errors.ts";
import { deferClosingConnections } from "../private_api.ts";
import { type Fn, replace, wrapCall, wrapNamed } from "./wrap.ts";

const COPY = `data:text/javascript;base64,${btoa("// paddock\n ")}`;
const BARE = /^(?![./]|[a-z]+:)/i;

/** Hears of an import. `hook` is the function that the runtime has called for it. */
type OnImport = (url: string, parent: string | undefined, hook: Fn) => void;

/**
 * A named import from a `node:` module is the runtime's own function, whatever
 * has replaced it on the default export. From now on, the given names of each
 * module are taken from there. `onImport` hears of every other module that is
 * imported, and `onBuiltin` of each built-in one that is imported or required.
 * It gives the function that ends this.
 */
export function refreshExports(
  names: Record<string, readonly string[]>,
  onImport?: OnImport,
  onBuiltin?: (name: string) => void,
): () => void {
  return hookImports({
    resolve: function hook(specifier, context, next) {
      const resolved = next(specifier, context);
      const { url } = resolved;
      // Deno 2.9.0 also asks about the imports of its own modules.
      const isRuntimes = /^(?:ext|node):/.test(context.parentURL ?? "");
      if (isRuntimes) return resolved;
      if (url?.startsWith("node:")) onBuiltin?.(url.slice("node:".length));
      // With a hook in place, the runtime takes a name that it cannot resolve
      // for a file. Without an answer, it fails as it does otherwise.
      if (
        !url ||
        (BARE.test(specifier) &&
          url === URL.parse(specifier, context.parentURL)?.href)
      ) {
        return { url: null!, shortCircuit: true };
      }
      // The copy that an earlier hook has made is copied in its turn.
      const module = /^(?:node:)?([\w/]+)$/.exec(specifier)?.[1] ?? "";
      const isBuiltin = url.startsWith("node:") || url.startsWith(COPY);
      if (!isBuiltin) onImport?.(url, context.parentURL, hook);
      return isBuiltin && Object.hasOwn(names, module) &&
          !context.parentURL?.startsWith(COPY)
        ? { url: copyOf(url, names[module]), shortCircuit: true }
        : resolved;
    },
  }, onBuiltin);
}

/** The same for good, with an `onBuiltin` that also hears of `process.getBuiltinModule`. It gets a module's name before any code gets the module. */
export function watchBuiltins(
  names: Record<string, readonly string[]>,
  onBuiltin: (name: string) => void,
  onImport?: OnImport,
): void {
  const hear = (name: string): void => {
    if (name.includes("http")) resumeClosing();
    onBuiltin(name);
  };
  refreshExports(
    { ...names, process: ["getBuiltinModule", ...names.process ?? []] },
    onImport,
    hear,
  );
  const resumeClosing = deferClosingConnections();
  replace(
    process,
    "getBuiltinModule",
    (real) =>
      wrapCall(real, (self, args) => {
        hear(String(args[0]).replace(/^node:/, ""));
        return Reflect.apply(real, self, args);
      }),
  );
}

/** The hooks that are registered, each with the listener that hears of a required built-in module. */
const active = new Map<
  RegisterHooksOptions,
  ((name: string) => void) | undefined
>();
const registered: ModuleHooks[] = [];
let isRequireWrapped = false;

function register(all: Iterable<RegisterHooksOptions>): void {
  const Module = process.getBuiltinModule("node:module");
  for (const hooks of registered.splice(0)) hooks.deregister();
  for (const hooks of all) registered.push(Module.registerHooks(hooks));
}

/**
 * Registers module hooks for `import` alone, and gives the function that ends them.
 * With a resolve hook in place, `require()` is slower, and compiles an ES module
 * without its imports. So the hooks are taken away while it resolves a name.
 */
function hookImports(
  hooks: RegisterHooksOptions,
  onBuiltin?: (name: string) => void,
): () => void {
  const Module = process.getBuiltinModule("node:module");
  register(active.set(hooks, onBuiltin).keys());
  if (!isRequireWrapped) {
    isRequireWrapped = true;
    wrapNamed(Module, "_resolveFilename", (args, proceed) => {
      if (registered.length === 0) return proceed(args);
      register([]);
      try {
        const found = proceed(args) as string;
        if (Module.isBuiltin(found)) {
          active.forEach((hear) => hear?.(found.replace(/^node:/, "")));
        }
        return found;
      } finally {
        register(active.keys());
      }
    });
  }
  return () => void (active.delete(hooks) && register(active.keys()));
}

function copyOf(url: string, names: readonly string[]): string {
  return COPY + btoa(`import real from ${quote(url)};
    export * from ${quote(url)};
    export default real;
    export const { ${names} } = real;`);
}
