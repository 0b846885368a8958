// Where the recorder withholds a resource, the call is answered here as if there
// were nothing to find. The code then runs on, and shows what else it would do.

import { Deno } from "../../../support/wrapping/deno_global.ts";
import { HOME_VARIABLE, variableKey } from "../../../support/probe.ts";
import { wrapNamed } from "../../../support/wrapping/wrap.ts";
import { hasReason, stubIn } from "./side_channel.ts";

const NOBODY = 65534;

/** What each call that takes no path gives in place of a fact. */
const PLACEHOLDERS: [apis: string, value: () => unknown][] = [
  ["Deno.env.get Deno.env.set Deno.env.delete", () => undefined],
  ["Deno.env.has", () => false],
  ["Deno.hostname", () => "localhost"],
  ["Deno.uid Deno.gid process.geteuid process.getegid", () => NOBODY],
  ["Deno.networkInterfaces process.getgroups dns.getServers", () => []],
  ["Deno.osUptime os.uptime os.getPriority", () => 0],
  ["Deno.umask process.umask", () => 0o22],
  [
    "os.userInfo",
    () => ({
      uid: NOBODY,
      gid: NOBODY,
      username: "nobody",
      homedir: "/nonexistent",
      shell: null,
    }),
  ],
];

const BY_API = new Map(
  PLACEHOLDERS.flatMap(([apis, value]) =>
    apis.split(" ").map((api) => [api, value])
  ),
);

const { apply } = Reflect;
const PROMISE = Promise;
const { catch: onRejected } = Promise.prototype;

type Proceed = (args: unknown[]) => unknown;

/** Makes a call. If what it asks for is withheld, it is made again on a stub, or gives a placeholder. */
export function orStub(
  api: string,
  args: unknown[],
  proceed: Proceed,
  callsBack = false,
): unknown {
  const instead = (error: unknown): unknown => {
    if (!hasReason(error, "withheld")) throw error;
    const path = stubIn(error);
    // A call with no argument is `next()` of a folder's iterator, so the
    // listing ends.
    if (path) {
      return args.length > 0 ? proceed(args.with(0, path)) : { done: true };
    }
    if (!BY_API.has(api)) throw error;
    return BY_API.get(api)!();
  };
  const callback = callsBack && args.at(-1);
  const watched = typeof callback !== "function"
    ? args
    : args.with(-1, function (this: unknown, ...results: unknown[]) {
      return hasReason(results[0], "withheld")
        ? instead(results[0])
        : apply(callback, this, results);
    });
  try {
    const result = proceed(watched);
    return result instanceof PROMISE
      ? apply(onRejected, result, [instead])
      : result;
  } catch (error) {
    return instead(error);
  }
}

/** The changes to variables that are kept in this thread. A deleted variable is `undefined`. */
const held = new Map<string, string | undefined>();

/**
 * Makes `Deno.env` remember each change that the lock does not allow, and show it to whoever
 * may read it. A test that points DATA_DIR at a scratch folder would otherwise
 * write to the real one.
 */
export function holdChanges(): void {
  for (const method of ["set", "delete"] as const) {
    wrapNamed(Deno.env, method, (args, proceed) => {
      const name = variableKey(String(args[0]));
      try {
        proceed(args);
        held.delete(name);
      } catch (error) {
        if (!hasReason(error, "local")) throw error;
        held.set(name, method === "set" ? String(args[1]) : undefined);
      }
    });
  }
  for (const method of ["get", "has"] as const) {
    wrapNamed(Deno.env, method, (args, proceed) => {
      const name = variableKey(String(args[0]));
      try {
        const result = proceed(args);
        if (!held.has(name)) return result;
      } catch (error) {
        if (!hasReason(error, "local")) throw error;
      }
      const value = held.get(name);
      return method === "get" ? value : value !== undefined;
    });
  }
  wrapNamed(Deno.env, "toObject", (args, proceed) => {
    const values = proceed(args) as Record<string, string>;
    for (const [name, value] of held) {
      if (value === undefined) delete values[name];
      else values[name] = value;
    }
    return values;
  });
}

/** The same for `os.homedir()`, which reads the real environment. */
export function holdHome(os: object): void {
  wrapNamed(os, "homedir", (args, proceed) => {
    const home = proceed(args);
    return held.has(HOME_VARIABLE) && Deno.env.get(HOME_VARIABLE) || home;
  });
}
