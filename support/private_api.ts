// All that Paddock takes from `Deno[Deno.internal]`, which any release may
// change. Each part is checked when it is used.

import type { CallSite } from "./call_site.ts";

const internal: unknown = Reflect.get(Deno, Reflect.get(Deno, "internal"));

function peek(path: string): unknown {
  return path.split(".").reduce((part, key) => Object(part)[key], internal);
}

function need<T>(path: string, type: "function" | "symbol" = "function"): T {
  const member = peek(path);
  const actual = typeof member;
  if (actual === type) return member as T;
  throw new Error(
    `Paddock needs Deno's private ${path}, which Deno ${Deno.version.deno} does not have here. ` +
      `Run this under "deno test", on Deno 2.9.0 to 2.9.6 or with a newer Paddock.`,
  );
}

function call<T = void>(path: string, ...args: unknown[]): T {
  return need<(...args: unknown[]) => T>(path)(...args);
}

/** The key under which a test function tells Deno where it was written. */
export const LOCATION: unique symbol = Symbol.for("Deno.test.location");

type WithCaller = <T>(
  fn: (site: CallSite | undefined, args: unknown[]) => T,
) => (...args: unknown[]) => T;

let addCaller: WithCaller | undefined;

/**
 * Makes a function that tells `fn` where user code called it, by the search that
 * `Deno.test` itself makes. A stack costs four times as much, and picks other frames.
 */
export const withCaller: WithCaller = (fn) => {
  // The search ends at the first frame that lies in a file, so the wrapper must not.
  addCaller ??= call<[(find: unknown) => WithCaller]>(
    "core.evalContext",
    "(find) => (fn) => (...args) => fn(find(), args)",
    "data:,paddock", // Coverage would look for the source of any other URL.
  )[0](need("core.currentUserCallSite"));
  return addCaller(fn);
};

/** The only flags of `deno test` that a test file can see. */
export function sanitizerFlags(): string[] {
  return [
    ...peek("testSanitizeOps") ? ["--sanitize-ops"] : [],
    ...peek("testSanitizeResources") ? ["--sanitize-resources"] : [],
  ];
}

/**
 * Once `node:module` is loaded, Deno closes idle HTTP connections after each
 * test, and loads `node:http` and `node:https` to do so. That is slow, so this
 * puts it off until the returned function is called.
 */
export function deferClosingConnections(): () => void {
  const [holder, key] = [Object(internal), "closeIdleConnections"];
  const close = Reflect.get(holder, key);
  Reflect.set(holder, key, undefined);
  return () => void Reflect.set(holder, key, close);
}

/** What `spawnSync`, `execSync` and `execFileSync` call once they have read their arguments. */
export function childProcessInternals(): { spawnSync: unknown } {
  const { _load } = process.getBuiltinModule("node:module") as unknown as {
    _load(name: string): { spawnSync: unknown };
  };
  return _load("internal/child_process");
}

/**
 * Tells `listener` of each `NotCapable` error as it is made, so also of one that
 * is caught. The class sets its `name` last. It gives the function that ends this.
 */
export function watchNotCapable(listener: (error: Error) => void): () => void {
  const { prototype } = Deno.errors.NotCapable;
  if (denialListeners.size === 0) {
    Object.defineProperty(prototype, "name", {
      configurable: true,
      get: () => "Error",
      set(value) {
        const plain = { writable: true, enumerable: true, configurable: true };
        Object.defineProperty(this, "name", { ...plain, value });
        for (const listener of denialListeners) listener(this);
      },
    });
  }
  denialListeners.add(listener);
  return () => {
    denialListeners.delete(listener);
    if (denialListeners.size === 0) Reflect.deleteProperty(prototype, "name");
  };
}

const denialListeners = new Set<(error: Error) => void>();

const UPDATE_MODE = "core.ops.op_test_snapshot_in_update_mode";

/** Whether this is `deno test -u`. Outside `deno test`, the operation is absent. */
export const RUNTIME_UPDATES: boolean = !!peek(UPDATE_MODE) &&
  call(UPDATE_MODE);

/** The running test file's default `.snap` file. No other way to it needs no permission. */
export function readDefaultSnap(): string | undefined {
  return call<{ content: string | null }>("core.ops.op_test_snapshot_read", {})
    .content ?? undefined;
}

const STATES = ["pending", "fulfilled", "rejected"] as const;

/** How a promise stands just now, with its value or reason. */
export function promiseState(
  promise: Promise<unknown>,
): [state: typeof STATES[number], result: unknown] {
  const [state, result] = call<[number, unknown]>(
    "core.getPromiseDetails",
    promise,
  );
  return [STATES[state], result];
}

type Console = Record<string, (...args: unknown[]) => unknown>;
type Print = (text: string, severity: number) => void;

/** A console like the global one, which prints through a function. */
export function createConsole(print: Print): Console {
  return new (need<new (print: Print) => Console>("Console"))(print);
}

/** The text that `console.log` makes of its arguments. */
export function formatAsConsole(args: unknown[], colors: boolean): string {
  return call("inspectArgs", args, { colors });
}

/** Starts a timer below `setTimeout`, and gives the function that cancels it. */
export function startTimer(delay: number, callback: () => void): () => void {
  const [args, repeats, keepsAlive] = [undefined, false, true];
  const timer = call(
    "core.createTimer",
    callback,
    delay,
    args,
    repeats,
    keepsAlive,
  );
  return () => call("core.cancelTimer", timer);
}

/** Calls back in the next turn of the event loop, from below `setImmediate`. */
export function nextTurn(callback: () => void): void {
  call("core.immediateRefCount", true);
  call("core.queueImmediate", {
    _idleNext: null,
    _idlePrev: null,
    _onImmediate: callback,
    [need<symbol>("core.kRefed", "symbol")]: true,
  });
}
