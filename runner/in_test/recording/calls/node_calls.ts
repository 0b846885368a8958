// The functions of the `node:` modules that ask for a permission.

import { denoPath } from "../../../../support/paths.ts";
import { skipVacuum } from "../../../../support/wrapping/skip_vacuum.ts";
import { announceScripts, VM_EXPORTS } from "./generated_code.ts";
import { narrowLoadEnvFile } from "../../../../support/wrapping/narrow_node_calls.ts";
import { replace, wrapClass } from "../../../../support/wrapping/wrap.ts";
import type { Announcer, Api, Builtin } from "../announcer.ts";
import { describeProgram, FILE_APIS, withSync } from "./deno_calls.ts";
import { announceFiles } from "./fs_calls.ts";
import { announceModules } from "./module_calls.ts";
import {
  announceHttp,
  announceHttp2,
  announceNetwork,
  announceRequests,
  DNS_EXPORTS,
} from "./network_calls.ts";
import { announceRequire } from "./require_calls.ts";
import { holdHome } from "../stubs.ts";
import { announceWorkers } from "./worker_calls.ts";

const PROCESS =
  `constrainedMemory dlopen getegid geteuid getgid getgroups getuid
  kill setegid seteuid setgid setuid umask`;

const SYSTEM = "cpus getPriority homedir setPriority uptime userInfo";

const ANY: Api = { family: "any" };

const CHILDREN = `fork ${withSync("exec execFile spawn")}`;

/** What announces the calls of each module. Loading them all takes longer than a small test file does, so each waits for its first use. */
const ON_FIRST_USE: Record<
  string,
  (announcer: Announcer, module: Builtin) => void
> = {
  fs: announceFiles,
  child_process(announcer, children) {
    const starts: Api = {
      family: "run",
      describe: (args) => describeProgram(announcer, args, false),
    };
    announcer.functions(
      children,
      "child_process.",
      withSync("execFile spawn"),
      starts,
    );
    announcer.functions(children, "child_process.", withSync("exec"), {
      family: "run",
      describe: ([, options]) => {
        const { shell = true, ...rest } = Object(options);
        return describeProgram(announcer, ["", { ...rest, shell }], false);
      },
    });
    announcer.functions(children, "child_process.", "fork", {
      family: "run",
      describe: (args) =>
        describeProgram(announcer, args.with(0, denoPath()), false),
    });
    announcer.functions(
      children.ChildProcess.prototype,
      "child_process.",
      "spawn",
      { ...starts, stepOf: /^child_process\./ },
    );
  },
  net: announceNetwork,
  os(announcer, os) {
    announcer.functions(os, "os.", SYSTEM, { family: "sys" });
    holdHome(os);
  },
  sqlite: announceSqlite,
  worker_threads: announceWorkers,
  http: announceHttp,
  https: announceRequests,
  http2: announceHttp2,
  inspector(announcer, inspector) {
    announcer.functions(inspector, "inspector.", "open url", ANY);
    announcer.functions(
      inspector.Session.prototype,
      "inspector.",
      "connect connectToMainThread",
      ANY,
    );
  },
  tty: (announcer, tty) =>
    announcer.classes(tty, "tty.", "ReadStream WriteStream", {
      family: "file",
    }),
  v8: (announcer, v8) =>
    announcer.functions(
      v8,
      "v8.",
      "setHeapSnapshotNearHeapLimit writeHeapSnapshot",
      { family: "file" },
    ),
  vm: announceScripts,
  wasi: announceWasi,
};

/** For each of those, the other modules that lead to it. Any may load `node:fs`, whose named exports are then fixed. */
const REACHED_THROUGH: Record<string, RegExp> = {
  fs: /./,
  child_process: /^(?:cluster|test)$/,
  net: /^_?(?:cluster|dgram|dns|http|tls)/,
  http: /^(?:https|_http_agent|_http_client)$/,
  inspector: /^inspector\//,
};

/** Announces the calls of Node's functions. It must run before an `import` copies them. */
export function announceNodeCalls(announcer: Announcer): void {
  narrowLoadEnvFile();
  announcer.functions(process, "process.", PROCESS, ANY);
  announcer.functions(process, "process.", "chdir", FILE_APIS.stat);
  announcer.functions(process.report, "process.report.", "getReport", ANY);

  const waiting = new Map(Object.entries(ON_FIRST_USE));
  announceModules(announcer, {
    os: SYSTEM.split(/\s+/),
    process: [
      ...PROCESS.split(/\s+/),
      "chdir",
      "loadEnvFile",
    ],
    child_process: CHILDREN.split(" "),
    sqlite: ["backup", "DatabaseSync"],
    worker_threads: ["Worker"],
    dns: DNS_EXPORTS,
    "dns/promises": DNS_EXPORTS,
    http: ["ClientRequest", "get", "request"],
    https: ["get", "request"],
    http2: ["connect"],
    inspector: ["open", "url"],
    tty: ["ReadStream", "WriteStream"],
    v8: ["setHeapSnapshotNearHeapLimit", "writeHeapSnapshot"],
    vm: VM_EXPORTS,
    wasi: ["WASI"],
  }, (used) => {
    for (const [name, announce] of waiting) {
      if (name !== used && !REACHED_THROUGH[name]?.test(used)) continue;
      waiting.delete(name);
      announcer.journal.unrecorded(() =>
        announce(announcer, process.getBuiltinModule(name) as Builtin)
      );
    }
  });
  announceRequire(announcer);
  announcer.followJobs();
}

function announceWasi(announcer: Announcer, wasi: Builtin): void {
  const api: Api = { family: "file" };
  replace(wasi, "WASI", (real) =>
    wrapClass(real, (args, proceed) => {
      const made = proceed(args) as { wasiImport: object };
      const names = Object.keys(made.wasiImport).filter((name) =>
        name.startsWith("path_")
      );
      announcer.functions(made.wasiImport, "wasi.", names.join(" "), api);
      return made;
    }));
  announcer.classes(wasi, "wasi.", "WASI", api);
}

function announceSqlite(announcer: Announcer, sqlite: Builtin): void {
  const { prototype } = sqlite.DatabaseSync;
  // Deno blocks these without asking the broker.
  skipVacuum(
    prototype,
    () =>
      announcer.ask(
        announcer.describe("sqlite.exec", ANY, []),
        "write",
        "{attach}",
      ),
  );
  announcer.functions(prototype, "sqlite.", "loadExtension open", ANY);
  announcer.classes(sqlite, "sqlite.", "DatabaseSync", ANY);
  announcer.functions(sqlite, "sqlite.", "backup", ANY);
}
