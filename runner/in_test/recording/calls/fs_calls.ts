// The functions of `node:fs`.

import { toPath } from "../../../../support/paths.ts";
import { narrowFileCalls } from "../../../../support/wrapping/narrow_node_calls.ts";
import { replace, wrapNamed } from "../../../../support/wrapping/wrap.ts";
import type { Announcer, Api } from "../announcer.ts";
import { recursion, twoPaths } from "../subjects.ts";
import { FILE_APIS, withSync } from "./deno_calls.ts";

/** `O_WRONLY` and `O_RDWR`, on every system. */
const WRITE_FLAGS = 0b11;

const FILES: [names: string, api: Api][] = [
  [
    "access exists fchmod fchown fstat futimes realpath stat",
    FILE_APIS.stat,
  ],
  ["statfs", { ...FILE_APIS.stat, family: "any" }],
  ["lstat readlink", FILE_APIS.lstat],
  ["mkdir", FILE_APIS.mkdir],
  ["rm rmdir unlink", FILE_APIS.remove],
  ["rename", FILE_APIS.rename],
  ["symlink", FILE_APIS.symlink],
  ["copyFile link", FILE_APIS.pair],
  ["cp", {
    family: "file",
    file: { effect: "copy", isRecursive: true },
    describe: (args) => ({
      ...twoPaths(args),
      file: { noFollow: !Object(args[2]).dereference },
    }),
  }],
  ["lchmod lchown lutimes", { family: "file", file: { noFollow: true } }],
  ["opendir readdir", { ...FILE_APIS.list, describe: recursion }],
  ["glob", { ...FILE_APIS.list, isLazy: true, isOpenEnded: true }],
  [
    `appendFile chmod chown mkdtemp mkdtempDisposable open openAsBlob readFile
      truncate utimes writeFile`,
    { family: "file" },
  ],
];

/** Announces the calls of `node:fs` and of its promises. */
export function announceFiles(announcer: Announcer, fs: object): void {
  narrowFileCalls(fs);
  askForDescriptors(announcer, fs);
  const watch = FILE_APIS.list;
  for (const [names, api] of FILES) {
    announcer.functions(fs, "fs.", withSync(names), {
      ...api,
      callsBack: true,
    });
  }
  announcer.functions(fs, "fs.", "watch", watch);
  // It looks again and again, from a timer.
  announcer.functions(fs, "fs.", "watchFile", {
    ...FILE_APIS.stat,
    until: ["stop"],
  });
  replace<object>(fs, "promises", (promises) => {
    for (const [names, api] of FILES) {
      announcer.functions(promises, "fs.", names, api);
    }
    announcer.functions(promises, "fs.", "watch", { ...watch, isLazy: true });
    return promises;
  });
  const stream: Api = { family: "file", until: ["open", "close"] };
  announcer.functions(fs, "fs.", "createReadStream createWriteStream", stream);
  announcer.classes(fs, "fs.", "ReadStream WriteStream", stream);
  announcer.classes(fs, "fs.", "Utf8Stream", { family: "file" });
}

/**
 * Deno checks nothing when code changes a file's mode, owner or times through a
 * descriptor that is open only for reading. So the broker is asked here.
 */
function askForDescriptors(announcer: Announcer, fs: object): void {
  const readOnly = new Map<unknown, string>();
  const noting = ([path, flags]: unknown[]) => {
    const isReadOnly = typeof flags === "string"
      ? !/[wa+]/.test(flags)
      : (Number(flags) & WRITE_FLAGS) === 0;
    return (opened: unknown) => {
      const fd = Object(opened).fd ?? opened;
      if (!isReadOnly) readOnly.delete(fd);
      else readOnly.set(fd, toPath(path instanceof URL ? path : String(path)));
      return opened;
    };
  };

  wrapNamed(fs, "openSync", (args, proceed) => noting(args)(proceed(args)));
  wrapNamed(fs, "open", (args, proceed) => {
    const done = args.at(-1);
    if (typeof done !== "function") return proceed(args);
    return proceed(args.with(
      -1,
      (error: unknown, fd: unknown) =>
        error ? done(error) : done(error, noting(args)(fd)),
    ));
  });
  replace<object>(fs, "promises", (promises) => {
    wrapNamed(
      promises,
      "open",
      (args, proceed) => (proceed(args) as Promise<unknown>).then(noting(args)),
    );
    return promises;
  });
  for (const name of withSync("fchmod fchown futimes").split(/\s+/)) {
    wrapNamed(fs, name, (args, proceed) => {
      const path = readOnly.get(args[0]);
      if (path !== undefined && !announcer.journal.isPaused) {
        const call = announcer.describe(`fs.${name}`, { family: "file" }, []);
        announcer.ask(call, "write", path);
      }
      return proceed(args);
    });
  }
}
