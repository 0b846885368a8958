import { quote } from "../errors.ts";
import { deferClosingConnections } from "../private_api.ts";
import { type Fn, replace, wrapCall } from "./wrap.ts";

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
  keepRequireOfEsm();
  const hooks = process.getBuiltinModule("node:module").registerHooks({
    resolve: function hook(specifier, context, next) {
      const resolved = next(specifier, context);
      const { url } = resolved;
      // Deno 2.9.0 also asks about the imports of its own modules.
      const isRuntimes = /^(?:ext|node):/.test(context.parentURL ?? "");
      if (isRuntimes) return resolved;
      if (url?.startsWith("node:")) onBuiltin?.(url.slice("node:".length));
      if (context.conditions.includes("require")) return resolved;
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
  });
  return () => hooks.deregister();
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

let keepsRequire = false;

/**
 * The runtime marks each file that `require()` resolves through a hook. It then
 * compiles a marked ES module anew and by itself, so its imports are missing.
 * Compiling takes the mark off, even when it fails.
 */
function keepRequireOfEsm(): void {
  if (keepsRequire) return;
  keepsRequire = true;
  const { prototype } = process.getBuiltinModule("node:module");
  replace(prototype, "_compile", (real) =>
    wrapCall(real, (self, args) => {
      const [source, file, format] = args;
      const mayBeEsm = format === "module" ||
        (!format && /\b(?:import|export)\b/.test(String(source)));
      try {
        if (mayBeEsm) Reflect.apply(real, {}, ["(", file, "commonjs"]);
      } catch { /* That is no program, so nothing has run. */ }
      return Reflect.apply(real, self, args);
    }));
}

function copyOf(url: string, names: readonly string[]): string {
  return COPY + btoa(`import real from ${quote(url)};
    export * from ${quote(url)};
    export default real;
    export const { ${names} } = real;`);
}
