// The runtime tells a test file that it has loaded by calling the global
// `dispatchEvent`. DOM libraries replace that function, so a `load` listener
// might never be called.

import { withCaller } from "../../support/private_api.ts";

/** What to do when the loading of a test file ends. */
export interface LoadHandlers {
  /** The file's modules and its `load` listeners have run. */
  loaded(): void;
  /** The file's own code is exiting before loading has finished. */
  exited(): void;
}

const { defineProperty, getOwnPropertyDescriptor } = Object;
const KEY = "dispatchEvent";

/** Watches a test file load. Call the returned function whenever code may have redefined globals. */
export function watchLoading({ loaded, exited }: LoadHandlers): () => void {
  const { mainModule } = Deno;
  const inherited = globalThis[KEY];
  const originals = new WeakMap<object, typeof inherited>();
  let current: unknown;
  let isLoading = true;

  const get = () => current;
  const set = (real: typeof inherited): void => {
    current = real;
    if (typeof real !== "function" || originals.has(real)) return;
    current = withCaller((site, [event]) => {
      const type = isLoading && (event as Event)?.type;
      const result = Reflect.apply(real, globalThis, [event]);
      // Ignore a `load` event that the file's own code dispatches.
      if (type === "load" && !isUserCode(site?.fileName)) finish();
      return result;
    });
    originals.set(current as object, real);
  };
  const isWatching = () =>
    getOwnPropertyDescriptor(globalThis, KEY)?.get === get;
  const watch = (): void => {
    if (!isLoading || isWatching()) return;
    set(globalThis[KEY]);
    Reflect.defineProperty(globalThis, KEY, { get, set, configurable: true });
  };
  const finish = (): void => {
    if (!isLoading) return;
    isLoading = false;
    if (isWatching()) {
      const value = originals.get(current as object) ?? current;
      if (value === inherited) Reflect.deleteProperty(globalThis, KEY);
      else {defineProperty(globalThis, KEY, {
          value,
          writable: true,
          enumerable: true,
        });}
    }
    loaded();
  };
  addEventListener(
    "unload",
    () => isLoading && isOnStack(mainModule) && exited(),
    true,
  );
  watch();
  return watch;
}

function isUserCode(fileName = ""): boolean {
  return /^(?:file|https?):/.test(fileName);
}

function isOnStack(module: string): boolean {
  const { stackTraceLimit } = Error;
  Reflect.set(Error, "stackTraceLimit", Infinity);
  const stack = String(new Error().stack).replaceAll("\\", "/");
  Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  // CommonJS frames have a path in place of a URL.
  const path = decodeURIComponent(module).replace(/^file:\/+/, "");
  return stack.includes(module) || stack.includes(path);
}
