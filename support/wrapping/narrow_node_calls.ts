// Some of Node's functions work in Deno only with far more than they use.

import { Deno } from "./deno_global.ts";
import { hideGuardedPathsFromNode } from "./guarded_stats.ts";
import { replace, wrapCall } from "./wrap.ts";

const { apply } = Reflect;

/** Makes `fs.exists` and `fs.cp` work under scoped permissions. */
export function narrowFileCalls(fs: object): void {
  hideGuardedPathsFromNode(fs);
  acceptBareTarget(fs, "cp");
  acceptBareTarget(fs, "cpSync");
  replace<object>(fs, "promises", (promises) => {
    acceptBareTarget(promises, "cp");
    return promises;
  });
}

/** The runtime's own asks for all of `env`, whatever the file sets. A named import follows only through `refreshExports`. */
export function narrowLoadEnvFile(): void {
  replace(
    process,
    "loadEnvFile",
    (real) =>
      wrapCall(real, (_, [path = ".env"]) => {
        const { parseEnv } = process.getBuiltinModule("node:util");
        const fs = process.getBuiltinModule("node:fs");
        const variables = parseEnv(fs.readFileSync(path as string, "utf8"));
        for (const [name, value] of Object.entries(variables)) {
          if (name) Deno.env.set(name, value!);
        }
      }),
  );
}

/** The runtime checks the folder of a target such as `dist`, and refuses that path for being empty. */
function acceptBareTarget(target: object, name: string): void {
  replace(target, name, (real) =>
    wrapCall(real, (self, args) => {
      const [, to, options] = args;
      if (typeof to !== "string" || !/^[^/\\:]+[/\\]*$/.test(to)) {
        return apply(real, self, args);
      }
      args = args.with(1, `./${to}`);
      const { filter } = Object(options);
      if (typeof filter === "function") {
        args[2] = {
          ...options as object,
          filter: (from: string, to: string) =>
            filter(from, to.replace(/^\.\//, "")),
        };
      }
      return apply(real, self, args);
    }));
}
