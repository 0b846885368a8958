// The runtime opens /proc, /sys and /dev only for a process with every
// permission, and never under a broker. Many packages look there to tell what
// machine they are on, and none expects the look to throw. It is still asked
// for, and only the runtime's last refusal is turned into "not there".

import { replace, wrapCall, wrapFunction } from "./wrap.ts";

const { apply } = Reflect;

/** Makes `Deno`'s looks find nothing at a path that takes every permission. Most of Node's go through them. */
export function hideGuardedPaths(): void {
  for (const name of ["stat", "lstat", "realPath", "readLink"]) {
    for (const twin of [name, `${name}Sync`]) {
      replace(
        Deno,
        twin,
        (real) =>
          wrapCall(
            real,
            (self, args) =>
              unlessGuarded(() => apply(real, self, args), throwNotFound),
          ),
      );
    }
  }
}

/** The same for the looks of `node:fs` that do not. */
export function hideGuardedPathsFromNode(fs: object): void {
  replace(
    fs,
    "existsSync",
    (real) =>
      wrapCall(
        real,
        (self, args) =>
          unlessGuarded(() => apply(real, self, args), () => false),
      ),
  );
  // Where `exists` is refused, it rejects a promise that nobody can catch.
  const existsSync: (path: unknown) => boolean = Reflect.get(fs, "existsSync");
  replace(
    fs,
    "exists",
    (real) =>
      wrapFunction(real, (variant) => (args, proceed) => {
        const [path, callback] = args;
        const isCall = variant || typeof callback === "function";
        if (!isCall) return proceed(args);
        const answer = Promise.resolve(existsSync(path));
        return variant ? answer : void answer.then(callback as () => void);
      }),
  );
}

function unlessGuarded(look: () => unknown, absent: () => unknown): unknown {
  const handle = (error: unknown) => {
    if (
      error instanceof Deno.errors.NotCapable &&
      error.message.startsWith("Requires all access")
    ) return absent();
    throw error;
  };
  try {
    const result = look();
    return result instanceof Promise ? result.catch(handle) : result;
  } catch (error) {
    return handle(error);
  }
}

function throwNotFound(): never {
  throw Object.assign(
    new Deno.errors.NotFound("No such file or directory (os error 2)"),
    { code: "ENOENT" },
  );
}
