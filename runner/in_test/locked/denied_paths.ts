// Under `--locked`, deny lists cover secrets and the contents of the folders
// around the project. Code may still stat those paths, which Deno's flags
// cannot allow without `read`, so such calls are redirected to empty stubs.

import {
  basename,
  dirname,
  isWithin,
  resolve,
  toPath,
} from "../../../support/paths.ts";
import { readFolder } from "../../../support/glob.ts";
import {
  type Around,
  replace,
  wrapClass,
  wrapNamed,
} from "../../../support/wrapping/wrap.ts";
import { listed } from "../../../permissions/policy/grants.ts";
import { type LockPlan, STUBS } from "../../protocol/locked.ts";

interface Fs {
  readdirSync(
    path: string,
    options: { withFileTypes: true },
  ): { name: string; isDirectory(): boolean }[];
}

/** Answers `stat` and similar calls for the paths that a lock's plan denies for reading. */
export class DeniedPaths {
  #denied: Set<string>;
  #secrets: Set<string>;
  #folders: Set<string>;
  #stubs: string;
  /** The folders that have been listed. A secret gets a stub only after its folder has been listed. */
  #listed = new Set<string>();

  constructor(
    { denied }: LockPlan,
    { folder, secrets, folders }: NonNullable<LockPlan["stubs"]>,
  ) {
    this.#denied = new Set(listed(denied.read?.deny));
    this.#secrets = new Set(secrets);
    this.#folders = new Set(folders);
    this.#stubs = folder;
  }

  /** Wraps Deno's functions that stat, watch, list or resolve a path. Most of `node:fs` calls them too. */
  wrapDeno(): void {
    wrapEach(Deno, "stat lstat watchFs", this.#withStubs(false));
    wrapEach(Deno, "readDir", this.#withStubs(true));
    wrapEach(Deno, "realPath", (args, proceed) => {
      const path = pathIn(args[0]);
      if (!path || !this.#stubFor(path, false)) return proceed(args);
      const folder = proceed([dirname(path)]);
      const join = (real: unknown) => resolve(String(real), basename(path));
      return folder instanceof Promise ? folder.then(join) : join(folder);
    });
  }

  /** Wraps the functions of `node:fs` that inspect a path without calling Deno's functions. */
  wrapNode(fs: Fs): void {
    const list = this.#withStubs(true);
    const walking =
      (give: (entries: unknown[], args: unknown[]) => unknown): Around =>
      (args, proceed, self) => {
        const [path, options] = [pathIn(args[0]), Object(args[1])];
        const meetsDenied = path && options.recursive &&
          this.#denied.values().some((denied) => isWithin(denied, path));
        return meetsDenied
          ? give(
            walk(fs, args[0] instanceof URL ? path : String(args[0]), options),
            args,
          )
          : list(args, proceed, self);
      };
    wrapEach(fs, "exists watch", this.#withStubs(false));
    wrapNamed(fs, "readdirSync", walking((entries) => entries));
    wrapNamed(
      fs,
      "readdir",
      walking((entries, args) =>
        queueMicrotask(() =>
          (args.at(-1) as (...results: unknown[]) => void)(null, entries)
        )
      ),
    );
    replace<object>(fs, "promises", (promises) => {
      wrapNamed(
        promises,
        "readdir",
        walking((entries) => Promise.resolve(entries)),
      );
      return promises;
    });
  }

  #withStubs(lists: boolean): Around {
    return (args, proceed) => {
      const path = pathIn(args[0]);
      if (path && lists) this.#listed.add(path);
      const stub = path && this.#stubFor(path, lists);
      return proceed(stub ? args.with(0, stub) : args);
    };
  }

  #stubFor(path: string, lists: boolean): string | undefined {
    const isShown = this.#denied.has(path) &&
      (this.#secrets.has(path) ? this.#listed.has(dirname(path)) : !lists);
    return isShown
      ? resolve(
        this.#stubs,
        this.#folders.has(path) ? STUBS.folder : STUBS.file,
      )
      : undefined;
  }
}

/** A recursive `readdir`, one folder at a time. The runtime's version fails at a denied folder. */
function walk(
  fs: Fs,
  top: string,
  options: { withFileTypes?: boolean },
): unknown[] {
  const { join } = process.getBuiltinModule("node:path");
  const [folders, found]: [string[], unknown[]] = [[""], []];
  for (const folder of folders) {
    for (
      const entry of fs.readdirSync(join(top, folder), { withFileTypes: true })
    ) {
      const name = join(folder, entry.name);
      found.push(options.withFileTypes ? entry : name);
      if (entry.isDirectory()) folders.push(name);
    }
  }
  return found;
}

/**
 * Deno refuses to grant a worker a folder that holds a denied path, so the
 * worker is granted the folder's other contents.
 */
export function narrowWorkers({ denied }: LockPlan): void {
  const apartFrom = (deniedPaths: readonly string[]) => {
    const visit = (path: string): string[] =>
      deniedPaths.some((other) => isWithin(path, other))
        ? []
        : deniedPaths.some((other) => isWithin(other, path))
        ? readFolder(path).flatMap(({ name }) => visit(resolve(path, name)))
        : [path];
    return visit;
  };
  replace(globalThis, "Worker", (real) =>
    wrapClass(real, (args, proceed) => {
      const options = Object(args[1]);
      const requested = options.deno?.permissions;
      const lists = (["read", "write"] as const).filter((use) =>
        denied[use] && Array.isArray(requested?.[use])
      )
        .map((
          use,
        ) => [
          use,
          requested[use].map(toPath).flatMap(
            apartFrom(listed(denied[use]!.deny)),
          ),
        ]);
      if (lists.length === 0) return proceed(args);
      const permissions = { ...requested, ...Object.fromEntries(lists) };
      return proceed(
        args.with(1, { ...options, deno: { ...options.deno, permissions } }),
      );
    }));
}

/** Wraps each function in the space-separated `names`, and its `Sync` version. */
function wrapEach(target: object, names: string, around: Around): void {
  for (const name of names.split(" ")) {
    for (const twin of [name, `${name}Sync`]) wrapNamed(target, twin, around);
  }
}

/** The path that an argument names, if it names one. */
export function pathIn(argument: unknown): string | undefined {
  const isPath = typeof argument === "string" ||
    (argument instanceof URL && argument.protocol === "file:");
  return isPath ? toPath(argument) : undefined;
}
