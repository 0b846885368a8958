// From a request of the runtime, and the call behind it, to what was really done.

import { isPathKind } from "../../support/kinds.ts";
import { basename, isWithin, resolve, toPath } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { isEphemeral } from "../../permissions/policy/portable_values.ts";
import type { BrokerRequest } from "../../permissions/broker/types.ts";
import type { Call, Frame } from "../../runner/protocol/journal_messages.ts";
import { locateProgram } from "../entries/programs.ts";
import type { Access } from "../entries/trail.ts";
import { LOOPBACK, type Reach } from "../file/entry.ts";
import { LISTING, variableKey } from "../file/variables.ts";

/** The calls that reach all that is in a folder when they ask to read it. */
const TAKES_CONTENT = /copy|cp|link|rename/i;

type Request = Pick<BrokerRequest, "permission" | "value">;

/** Reads the requests of one test file. */
export class AccessReader {
  /** The working folder, as of the last call. */
  cwd: string;
  #tmp: string;
  /** The scripts that have listed the environment. */
  #listers = new Set<string>();
  #lines = new Map<string, string[]>();

  constructor(cwd: string, tmp: string) {
    this.cwd = cwd;
    this.#tmp = tmp;
  }

  /** The resource of a request as a profile sees it: a path is absolute. */
  locate({ permission, value }: Request, call?: Call): string | null {
    const cwd = call?.cwd || this.cwd;
    if (value === null) return null;
    if (permission === "run") return locateProgram(value, cwd, call?.program);
    if (!isPathKind(permission)) return value;
    return value === "<TMP>" ? this.#tmp : resolve(cwd, value);
  }

  /** What is done by a request, whose resource is `located`. It has nothing that changes with each run of a test. */
  read(request: Request, located: string | null, call?: Call): Access[] {
    return [this.#access(request, located, call)];
  }

  #access(request: Request, located: string | null, call?: Call): Access {
    const { permission, value } = request;
    if (permission === "env") return this.#variable(value, call);
    if (located === null) {
      return { permission, value: null, cause: blanketCause(request, call) };
    }
    if (
      permission === "ffi" && basename(value!) === value &&
      !statOrUndefined(located)
    ) {
      return { permission, value: null, cause: "opens a library by its name" };
    }
    if (permission === "net" || permission === "import") {
      const [, host, port] = LOOPBACK.exec(located) ?? [];
      if (port && isEphemeral(Number(port))) return { permission, value: host };
      const isTemporary = located.startsWith("unix:") &&
        isWithin(located.slice(5), this.#tmp);
      return { permission, value: isTemporary ? `unix:${this.#tmp}` : located };
    }
    if (call?.makes && call.about.includes(value!)) {
      located = resolve(located, call.makes);
    }
    return {
      permission: permission === "read" ? reachOf(located, call) : permission,
      value: isWithin(located, this.#tmp) ? this.#tmp : located,
    };
  }

  /**
   * Code that has listed the environment goes on to read what it found. That is
   * part of the listing, unless the code spells the name out.
   */
  #variable(asked: string | null, call?: Call): Access {
    const permission = "env";
    const name = asked && spelledBy(call, asked);
    const frame = call?.stack.frames[0];
    if (name === null) {
      if (!call?.api.endsWith(".toObject")) {
        return {
          permission,
          value: null,
          cause: blanketCause({ permission, value: null }, call),
        };
      }
      this.#listers.add(frame?.[0] ?? "");
      return { permission, value: LISTING };
    }
    if (
      call?.isListed === undefined || !this.#listers.has(frame?.[0] ?? "") ||
      (frame && this.#spells(frame, String(call.about[0])))
    ) return { permission, value: name };
    return call.isListed
      ? { permission, value: LISTING, orElse: name }
      : { permission, value: name, orElse: LISTING };
  }

  #spells([, file, line, column]: Frame, name: string): boolean {
    if (!this.#lines.has(file)) {
      const isLocal = !/^(?!file:)[a-z]{2,}:/.test(file);
      const bytes = isLocal ? readIfPresent(toPath(file)) : undefined;
      this.#lines.set(file, new TextDecoder().decode(bytes).split("\n"));
    }
    const near = this.#lines.get(file)![line - 1]
      ?.slice(Math.max(0, column - 60), column + name.length + 60) ?? "";
    return new RegExp(`(?<![\\w$])${RegExp.escape(name)}(?![\\w$])`).test(near);
  }
}

/** A variable as the code wrote it, since Windows asks in upper case. */
function spelledBy(call: Call | undefined, asked: string): string {
  if (call?.isForTmp) return "TMPDIR";
  const [written] = call?.about ?? [];
  return variableKey(String(written)) === asked ? String(written) : asked;
}

function reachOf(path: string, call?: Call): Reach {
  if (call?.looks) return call.looks;
  if (!call || call.api === "Worker" || TAKES_CONTENT.test(call.api)) {
    return "read";
  }
  // To open a folder shows nothing of its files.
  return statOrUndefined(path)?.isDirectory ? "stat" : "read";
}

function blanketCause({ permission }: Request, call?: Call): string {
  if (call?.program) return "starts a program with LD_* variables";
  if (call?.api.endsWith("kill")) return "signals a process";
  if (/symlink|\.cp/.test(call?.api ?? "")) return "creates a symlink";
  if (call?.family === "ffi") return "uses pointers";
  return call
    ? `calls ${call.api}(), which asks for all of ${permission}`
    : "asks for the whole kind";
}
