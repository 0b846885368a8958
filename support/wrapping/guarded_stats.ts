// Deno opens /proc, /sys and /dev only for a process with every permission, and never
// under a broker. Many packages stat a file there to detect the kind of machine, and
// do not expect that to throw. The permission is still checked. Only the refusal for
// lack of `--allow-all` is turned into "not found".

import { Deno } from "./deno_global.ts";
import { replace, wrapCall, wrapFunction } from "./wrap.ts";

const { apply } = Reflect;

/** Makes `Deno.stat` and the like find nothing at such a path. Most of Node's functions call those. */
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

/** The same for `fs.exists` and `fs.existsSync`, which do not. */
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

function unlessGuarded(stat: () => unknown, absent: () => unknown): unknown {
  const handle = (error: unknown) => {
    if (
      error instanceof Deno.errors.NotCapable &&
      error.message.startsWith("Requires all access")
    ) return absent();
    throw error;
  };
  try {
    const result = stat();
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
