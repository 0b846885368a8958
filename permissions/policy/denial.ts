import type { PermissionKind } from "../../support/kinds.ts";
import { IS_WINDOWS } from "../../support/paths.ts";
import { holds, nameServers, UNRECORDED } from "../../support/probe.ts";

/** A refusal by Deno's sandbox, read from the error that it threw. */
export interface Denial {
  /** The kind that was refused, or `all` for a file that only `-A` opens. */
  permission: string;
  /** The resource, as the runtime named it. Absent when the whole kind was asked. */
  value?: string;
  /** Whether the operation needs the unscoped grant whatever the resource. */
  unscoped?: boolean;
  /** Whether `value` is a host whose port the error leaves out. */
  lacksPort?: boolean;
  /** Whether `value` is a name that was queried. What Deno refused is the name server. */
  isQuery?: boolean;
}

/** The denial that {@linkcode assertDenied} expects. */
export interface ExpectedDenial {
  /** The kind. Default: any. */
  permission?: PermissionKind;
  /**
   * The resource. A path matches however it is spelt, from the working
   * directory, and a host without a port matches any port. Default: any.
   */
  value?: string | RegExp;
}

/** The global under which a recorded test file leaves its {@linkcode ExpectDenial}. */
export const EXPECT_DENIAL: unique symbol = Symbol.for(
  "paddock.expect-denial.v1",
);

/** Says that a denial is meant, so that it is neither learned nor drift. Gives the way to end that. */
export type ExpectDenial = (expected: ExpectedDenial) => () => void;

const REQUIRES =
  /Requires (\w+) access(?: to (?:"(.*)"|(<\w+>)))?, run again with the --allow-\1 flag/s;

/** How Node's modules report a refused lookup. A resolver's own failures have `EAI_*` codes. */
const LOOKUP = /^get(?:addr|name)info EPERM (\S+)/;

const QUOTED = /^.+: (Requires .+ flag|get\w+ EPERM \S+)$/;

/** The error with which the runtime refuses an access. */
export function notCapable(kind: PermissionKind, value: string | null): Error {
  const resource = value === null
    ? ""
    : ` to ${value === "<TMP>" ? value : `"${value}"`}`;
  return new Deno.errors.NotCapable(
    `Requires ${kind} access${resource}, run again with the --allow-${kind} flag`,
  );
}

/** Reads a denial from the text of the runtime's message. */
export function parseDenial(message: string): Denial | undefined {
  const match = REQUIRES.exec(message);
  if (match) return { permission: match[1], value: match[2] ?? match[3] };
  const host = LOOKUP.exec(message)?.[1];
  if (host) {
    const value = host.includes(":") ? `[${host}]` : host;
    return { permission: "net", value, lacksPort: true };
  }
  if (message.includes("requires unscoped --allow-read and --allow-write")) {
    return { permission: "write", unscoped: true };
  }
  if (message.startsWith("Requires --allow-run permissions to spawn")) {
    return { permission: "run", unscoped: true };
  }
}

/** Every denial in what was thrown: itself, its causes and aggregated errors. */
export function findDenials(thrown: unknown): (Denial & { error: Error })[] {
  const errors = new Set([thrown]);
  const denials: (Denial & { error: Error })[] = [];
  for (const error of errors) {
    if (error instanceof Error) {
      const denial = denialOf(error);
      if (denial) denials.push({ ...denial, error });
    } else if (error instanceof ErrorEvent) {
      // Of a worker's error, only the text reaches its parent.
      errors.add(error.error ?? new Deno.errors.NotCapable(error.message));
    }
    errors.add(Object(error).cause);
    if (error instanceof AggregateError) {
      error.errors.forEach((e) => errors.add(e));
    }
    if (error instanceof SuppressedError) {
      errors.add(error.error).add(error.suppressed);
    }
  }
  return denials.length > 0 ? denials : [...errors].flatMap(quotedDenial);
}

/** Some packages, such as node-fetch, drop the cause of an error and end their message with its text. */
function quotedDenial(error: unknown): (Denial & { error: Error })[] {
  if (!(error instanceof Error) || error.name === "AssertionError") return [];
  const [, quoted = ""] = QUOTED.exec(error.message) ?? [];
  const denial = parseDenial(quoted);
  return denial ? [{ ...denial, error }] : [];
}

function denialOf(error: Error): Denial | undefined {
  const { code, syscall } = error as { code?: unknown; syscall?: unknown };
  // One from a thread of `node:worker_threads` has lost its class, or its name and stack too.
  const isFromSandbox = error.name === "NotCapable" ||
    error.stack === undefined ||
    error instanceof Deno.errors.NotCapable ||
    (error instanceof TypeError && code === "ERR_MODULE_NOT_FOUND") ||
    (code === "EPERM" &&
      (syscall === "getaddrinfo" || syscall === "getnameinfo"));
  return isFromSandbox
    ? parseDenial(error.message)
    : refusedProgram(error) ?? refusedQuery(error);
}

/** Whether the sandbox is known to allow an access. Under `learn` and `check` a broker decides, and no query shows its answer. */
function isAllowed(kind: PermissionKind, value?: string): boolean {
  return !(UNRECORDED in globalThis) && holds(kind, value);
}

/** A query of `node:dns` drops the reason why it failed. It is the sandbox if that allows no name server. */
function refusedQuery(error: Error): Denial | undefined {
  const [, value] =
    /^(?:query[A-Z]\w*|getHostByAddr) UNKNOWN (\S+)$/.exec(error.message) ?? [];
  if (!value || isAllowed("net")) return undefined;
  const servers = isAllowed("sys", "networkInterfaces") ? nameServers() : [];
  return servers.some((server) => isAllowed("net", server))
    ? undefined
    : { permission: "net", value, isQuery: true };
}

/**
 * `execSync` and `execFileSync` drop the reason why a program did not start.
 * The sandbox is asked first, so it is the reason if it does not allow the program.
 */
function refusedProgram(error: Error): Denial | undefined {
  const line = /^Command failed: (.+)/s.exec(error.message)?.[1];
  const caller = line && !("status" in error) &&
    /\bexec(?:File)?Sync(?= \((?:ext:deno_node\/|node:))/.exec(
      `${error.stack}`,
    );
  if (!caller) return undefined;
  const words = caller[0] === "execSync"
    ? [IS_WINDOWS ? "cmd.exe" : "/bin/sh"]
    : line.split(" ");
  // A program's path may have spaces, and nothing marks where it ends.
  const mayRun = words.some((_, last) =>
    isAllowed("run", words.slice(0, last + 1).join(" "))
  );
  return mayRun ? undefined : { permission: "run", value: words[0] };
}

/** Names an access in a sentence: `read access to "./a.txt"`. */
export function describeAccess(
  permission: string,
  value?: string | RegExp | null,
): string {
  if (value === undefined || value === null) return `${permission} access`;
  return `${permission} access to ${
    typeof value === "string" ? JSON.stringify(value) : value
  }`;
}
