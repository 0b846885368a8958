// The functions of `Deno`, and of the web, that ask for a permission.

import { Deno } from "../../../../support/wrapping/deno_global.ts";
import { disk } from "../../../../support/disk.ts";
import { IS_WINDOWS, toPath } from "../../../../support/paths.ts";
import { replace, wrapCall } from "../../../../support/wrapping/wrap.ts";
import type { Call, FileUse } from "../../../protocol/journal_messages.ts";
import type { Announcer, Api } from "../announcer.ts";
import { recursion, twoPaths } from "../subjects.ts";

/** Each name, and its synchronous twin. */
export function withSync(names: string): string {
  return names.replace(/\w+/g, "$& $&Sync");
}

function fileApi(file: FileUse, describe?: Api["describe"]): Api {
  return { family: "file", file, describe };
}

/** How the file functions that Deno and Node both have are announced. */
export const FILE_APIS = {
  stat: fileApi({ reads: "stat" }),
  lstat: fileApi({ reads: "stat", noFollow: true }),
  list: fileApi({ reads: "list" }),
  mkdir: fileApi({ reads: "stat", effect: "mkdir" }, recursion),
  remove: fileApi(
    { reads: "stat", effect: "remove", noFollow: true },
    recursion,
  ),
  rename: fileApi({ effect: "move", noFollow: true }, twoPaths),
  symlink: fileApi({ effect: "symlink" }, twoPaths),
  pair: { family: "file", describe: twoPaths },
} satisfies Record<string, Api>;

const FUNCTIONS: [names: string, api: Api][] = [
  [withSync("stat realPath chdir"), FILE_APIS.stat],
  [withSync("lstat readLink"), FILE_APIS.lstat],
  [withSync("mkdir"), FILE_APIS.mkdir],
  [withSync("remove"), FILE_APIS.remove],
  [withSync("rename"), FILE_APIS.rename],
  [withSync("symlink"), FILE_APIS.symlink],
  [withSync("copyFile link"), FILE_APIS.pair],
  [withSync("readDir"), { ...FILE_APIS.list, isLazy: true }],
  [withSync("makeTempDir makeTempFile"), {
    family: "file",
    describe([options]) {
      const { dir, prefix = "", suffix = "" } = Object(options);
      return {
        subjects: dir ? [dir] : [],
        file: { tempName: `${prefix}${"0".repeat(16)}${suffix}` },
      };
    },
  }],
  ["watchFs", FILE_APIS.list],
  [
    withSync(`chmod chown create open readFile readTextFile truncate utime
      writeFile writeTextFile`),
    { family: "file" },
  ],
  [
    `connect connectQuic connectTls createHttpClient listen listenDatagram
      listenTls serve startTls`,
    { family: "net" },
  ],
  ["resolveDns", {
    family: "net",
    describe: ([name, , options]) =>
      Object(options).nameServer ? {} : { dnsName: String(name) },
  }],
  [
    `gid hostname loadavg networkInterfaces osRelease osUptime systemMemoryInfo
      uid umask`,
    { family: "sys" },
  ],
  ["kill", { family: "run" }],
  ["bundle openKv", { family: "any", isOpenEnded: true }],
];

/** Announces the calls of `Deno`'s functions, `fetch` and the like. */
export function announceDenoCalls(announcer: Announcer): void {
  inherited = announcer.journal.unrecorded(toObject);
  for (const [names, api] of FUNCTIONS) {
    announcer.functions(Deno, "Deno.", names, api);
  }
  // Paddock's own helpers act for the test that calls them.
  for (const name of Object.keys(disk)) {
    Reflect.set(disk, name, Reflect.get(Deno, name));
  }
  announcer.functions(
    Deno.FsFile.prototype,
    "FsFile.",
    withSync("stat utime"),
    FILE_APIS.stat,
  );
  const remote: Api = { family: "net", isOpenEnded: true };
  announcer.functions(globalThis, "", "fetch", remote);
  announcer.classes(globalThis, "", "WebSocket WebSocketStream", remote);
  announcer.classes(globalThis, "", "EventSource WebTransport", remote);
  announcer.classes(Deno, "Deno.", "QuicEndpoint", remote);
  announceDatagrams(announcer);
  announcePrograms(announcer);
  announceNativeCode(announcer);
}

/**
 * The class of a datagram socket has no public name, so it is wrapped through
 * the first socket that is made.
 */
function announceDatagrams(announcer: Announcer): void {
  let isDone = false;
  replace(Deno, "listenDatagram", (real) =>
    wrapCall(real, (self, args) => {
      const socket = Reflect.apply(real, self, args);
      if (!isDone) {
        announcer.functions(socket, "DatagramConn.", "send", { family: "net" });
      }
      isDone = true;
      return socket;
    }));
}

interface ProgramOptions {
  cwd?: string | URL;
  env?: Record<string, unknown>;
  shell?: unknown;
}

const { toObject } = Deno.env;
const LOADER = /^\s*(?:DY)?LD_/i;

/** The variables as they were before any test ran. */
let inherited: Record<string, string> = {};

/** What decides which program a name means. `isMerged` says that `env` adds to the process's variables. */
export function describeProgram(
  { journal }: Announcer,
  args: unknown[],
  isMerged: boolean,
): Partial<Call> {
  const { cwd, env, shell }: ProgramOptions =
    args.find((arg) =>
      typeof arg === "object" && arg && !Array.isArray(arg) &&
      !(arg instanceof URL)
    ) ?? {};
  const variables = journal.unrecorded(() =>
    Object.entries({ ...(isMerged || !env) && toObject(), ...env })
  );
  const path = variables.findLast(([name]) => /^path$/i.test(name))?.[1];
  const name = typeof args[0] === "string" && !shell ? args[0] : undefined;
  const loaders = variables.filter(([name, value]) =>
    value && LOADER.test(name)
  );
  const isInherited = loaders.every(([name, value]) =>
    inherited[name] === value
  );
  const defaultShell = IS_WINDOWS ? "cmd.exe" : "/bin/sh";
  return {
    program: {
      name,
      starts: name ??
        (args[0] instanceof URL
          ? toPath(args[0])
          : typeof shell === "string"
          ? shell
          : defaultShell),
      cwd: cwd ? toPath(cwd) : undefined,
      path: typeof path === "string" ? path : undefined,
      ...loaders.length > 0 && { loader: isInherited ? "inherited" : "chosen" },
    },
  };
}

function announcePrograms(announcer: Announcer): void {
  announcer.functions(Deno, "Deno.", `run spawn ${withSync("spawnAndWait")}`, {
    family: "run",
    describe: (args) => describeProgram(announcer, args, true),
  });
  // `Deno.Command` asks for `run` when it starts, but only its constructor sees
  // the arguments.
  const given = new WeakMap<object, unknown[]>();
  replace<typeof Deno.Command>(Deno, "Command", (real) => {
    announcer.functions(
      real.prototype,
      "Deno.Command.",
      `spawn ${withSync("output")}`,
      {
        family: "run",
        describe: (_, self) =>
          describeProgram(announcer, given.get(self as object) ?? [], true),
      },
    );
    return new Proxy(real, {
      construct(_, args, made) {
        const command = Reflect.construct(real, args, made);
        given.set(command, args);
        return command;
      },
    });
  });
}

/** Where the system's loader finds a library by its name. */
const LIBRARY_FOLDERS = Deno.build.os === "windows"
  ? ["C:/Windows/System32"]
  : [
    "/usr/local/lib",
    `/usr/lib/${Deno.build.arch}-linux-gnu`,
    `/lib/${Deno.build.arch}-linux-gnu`,
    "/usr/lib64",
    "/lib64",
    "/usr/lib",
    "/lib",
  ];

function announceNativeCode(announcer: Announcer): void {
  const { journal } = announcer;
  const api: Api = { family: "ffi" };
  // Without all of `ffi`, and so under any broker, Deno looks for a bare
  // library name only in the working folder. This tries the system's folders
  // too.
  replace<typeof Deno.dlopen>(
    Deno,
    "dlopen",
    (real) =>
      wrapCall(real, (_, [name, symbols]) => {
        const open = (path: unknown) =>
          Reflect.apply(real, Deno, [path, symbols]);
        if (typeof name !== "string" || /[/\\]/.test(name)) return open(name);
        try {
          return open(name);
        } catch (error) {
          if (error instanceof Deno.errors.NotCapable) throw error;
          for (const folder of LIBRARY_FOLDERS) {
            try {
              return journal.unrecorded(() => open(`${folder}/${name}`));
            } catch {
              // It may be in the next.
            }
          }
          throw error;
        }
      }),
  );
  announcer.functions(Deno, "Deno.", "dlopen", api);
  const { UnsafeFnPointer, UnsafePointer, UnsafePointerView } = Deno;
  for (
    const target of [
      UnsafePointer,
      UnsafePointerView,
      UnsafePointerView.prototype,
      UnsafeFnPointer.prototype,
    ]
  ) {
    const names = Object.getOwnPropertyNames(target).filter((name) =>
      !/^(?:constructor|length|name|prototype)$/.test(name)
    );
    announcer.functions(target, "pointer.", names.join(" "), api);
  }
  announcer.functions(Deno.UnsafeCallback, "pointer.", "threadSafe", api);
  announcer.classes(Deno, "Deno.", "UnsafeCallback UnsafeWindowSurface", api);
}
