// Looks at the machine only as far as the current permissions go, so that it
// never raises a prompt.

import { Deno } from "./wrapping/deno_global.ts";
import { disk } from "./disk.ts";
import { isPathKind, KINDS, type PermissionKind } from "./kinds.ts";
import { IS_WINDOWS, resolve } from "./paths.ts";
import { unswitched, withoutFakes } from "./wrapping/switchboard.ts";

const FIELDS = {
  net: "host",
  import: "host",
  env: "variable",
  run: "command",
  sys: "kind",
} as Record<PermissionKind, string>;

/** The descriptor that `Deno.permissions` takes. No value means the whole kind. */
export function toDescriptor(
  kind: PermissionKind,
  value?: string,
): Deno.PermissionDescriptor {
  const field = isPathKind(kind) ? "path" : FIELDS[kind];
  return { name: kind, [field]: value } as Deno.PermissionDescriptor;
}

/** The global under which a recorded test file says what its profile allows. There, the process's flags allow all. */
export const PROFILE_ALLOWS: unique symbol = Symbol.for(
  "paddock.profile-allows.v1",
);

/** Whether the running code holds a permission right now. */
export function holds(kind: PermissionKind, value?: string): boolean {
  const allows =
    (globalThis as { [PROFILE_ALLOWS]?: typeof holds })[PROFILE_ALLOWS];
  if (allows?.(kind, value) === false) return false;
  const { permissions } = Deno;
  const query = unswitched(permissions.querySync);
  return query.call(permissions, toDescriptor(kind, value)).state === "granted";
}

/** Whether this Deno has a `sys` name. Before 2.9.4, `Deno.umask` needed no permission. */
export function knowsSys(name: string): boolean {
  return name !== "umask" || !/^2\.9\.[0-3]$/.test(Deno.version.deno);
}

/** The global under which a recorded test file leaves the body of {@linkcode unrecorded}. */
export const UNRECORDED: unique symbol = Symbol.for("paddock.unrecorded.v1");

/** Makes an access that Paddock could do without, so that no test is learned to need it. */
export function unrecorded<T>(fn: () => T): T {
  const hide = (globalThis as { [UNRECORDED]?: typeof unrecorded })[UNRECORDED];
  return hide ? hide(fn) : fn();
}

/** An environment variable, if it is set and may be read. */
export function peekEnv(name: string): string | undefined {
  return holds("env", name)
    ? unrecorded(() => withoutFakes(() => Deno.env.get(name))) || undefined
    : undefined;
}

/** A variable's name as the system compares it. */
export function variableKey(name: string): string {
  return IS_WINDOWS ? name.toUpperCase() : name;
}

/** The variable that names the folder for temporary files. */
export const TMP_VARIABLE: string = IS_WINDOWS ? "TEMP" : "TMPDIR";

/** The variable that names the home folder. */
export const HOME_VARIABLE: string = IS_WINDOWS ? "USERPROFILE" : "HOME";

/** The folder for temporary files, if its variable may be read. */
export function peekTmp(): string | undefined {
  if (!holds("env", TMP_VARIABLE)) return undefined;
  return resolve(peekEnv(TMP_VARIABLE) ?? "/tmp");
}

/** Reads a link under /proc, which only a process with every permission may. */
export function peekProcLink(path: string): string | undefined {
  if (Deno.build.os !== "linux" || !KINDS.every((kind) => holds(kind))) {
    return undefined;
  }
  try {
    return disk.readLinkSync(path);
  } catch {
    return undefined; // The process has ended, or belongs to another user.
  }
}

/** The path of a program on `PATH`, if it can be found. */
export function which(name: string): string | undefined {
  for (const folder of peekEnv("PATH")?.split(IS_WINDOWS ? ";" : ":") ?? []) {
    const path = resolve(folder, IS_WINDOWS ? `${name}.exe` : name);
    if (!holds("read", path)) continue;
    const info = unrecorded(() => statOrUndefined(path));
    if (info?.isFile && (info.mode ?? 0o111) & 0o111) return path;
  }
}

/** The name servers that `node:dns` asks, each with its port. */
export function nameServers(): string[] {
  return process.getBuiltinModule("node:dns").getServers().map((server) =>
    /^[\da-f:]+$/i.test(server)
      ? `[${server}]:53`
      : server.replace(/^[\d.]+$/, "$&:53")
  );
}

/** Whether an error says that there is no such file or folder. */
export function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound ||
    error instanceof Deno.errors.NotADirectory ||
    error instanceof Deno.errors.FilesystemLoop ||
    // No file can have a name with `*` or `|` there.
    (IS_WINDOWS && /\(os error 123\)/.test(String(error)));
}

/** What is at a path, or `undefined` when nothing can be seen there. */
export function statOrUndefined(path: string): Deno.FileInfo | undefined {
  try {
    return disk.statSync(path);
  } catch (error) {
    if (isMissing(error) || error instanceof Deno.errors.PermissionDenied) {
      return undefined;
    }
    throw error;
  }
}
