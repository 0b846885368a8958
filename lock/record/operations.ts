// Deno often asks for more than a call does, such as `read` for a stat. This module
// works out, from a request and the call behind it, what the call really does.

import { isPathKind } from "../../support/kinds.ts";
import { basename, isWithin, resolve } from "../../support/paths.ts";
import { statOrUndefined, variableKey } from "../../support/probe.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import { isEphemeral } from "../../permissions/policy/portable_values.ts";
import type { Call, Frame } from "../../runner/protocol/journal_messages.ts";
import { codeAt } from "../callers/code.ts";
import { JSR_HOST, jsrHost } from "../../runner/protocol/remote_modules.ts";
import { locateProgram } from "../entries/programs.ts";
import type { Operation } from "../entries/access_log.ts";
import { ATTACH, LOOPBACK } from "../file/entry.ts";
import { PROBES } from "../file/free_names.ts";
import type { Places } from "../file/places.ts";
import { GROUPS, LISTING, PROXY } from "../file/variables.ts";
import { fileAccess, linkAccesses, makesLinks } from "./file_operations.ts";
import type { PermissionRequest, ResolvedRequest } from "./request.ts";

/** Turns the requests of one test file into operations. */
export class OperationReader {
  /** The working folder, as of the last call. */
  cwd: string;
  #places: Places;
  /** The variables whose values could be credentials. */
  readonly filled: Set<string> = new Set();
  /** The scripts that have listed the environment. */
  #listers = new Set<string>();

  constructor(places: Places) {
    this.cwd = Deno.cwd();
    this.#places = places;
  }

  /** Adds the resource as a profile is matched against it. */
  resolve(request: PermissionRequest, call?: Call): ResolvedRequest {
    // With a loader variable that it inherits, Deno never asks for the program by name.
    if (request.permission === "run" && call?.program?.loader === "inherited") {
      request = { permission: "run", value: call.program.starts };
    }
    if (request.permission === "import" && request.value === jsrHost()) {
      request = { permission: "import", value: JSR_HOST };
    }
    if (
      request.permission === "net" && call?.proxiedHost &&
      isProxy(request.value)
    ) {
      request = { permission: "net", value: call.proxiedHost };
    }
    return { ...request, resolved: this.#resourceOf(request, call) };
  }

  #resourceOf(
    { permission, value }: PermissionRequest,
    call?: Call,
  ): string | null {
    const cwd = call?.cwd || this.cwd;
    if (value === null) return null;
    if (permission === "run") return locateProgram(value, cwd, call?.program);
    if (!isPathKind(permission) || value === ATTACH) return value;
    return value === "<TMP>" ? this.#places.tmp : resolve(cwd, value);
  }

  /** What a request is for. It is empty if the request stands for nothing that needs a grant. */
  operationsOf(request: ResolvedRequest, call?: Call): Operation[] {
    const { permission, value, resolved } = request;
    if (permission === "env") {
      if (call?.variable?.isChange) {
        // A value that is set under a name in the source is the test's own.
        const [frame, key] = [call.stack.frames[0], variableKey(value ?? "")];
        if (call.variable.isFilled && !(frame && this.#spells(frame, value!))) {
          this.filled.add(key);
        }
        return [{ ...this.#variable(value, call), isChange: true }];
      }
      return value && isProbe(spelledBy(call, value)) ? [] : [{
        ...this.#variable(value, call),
        mayBeCredential: this.filled.has(variableKey(value ?? "")),
      }];
    }
    const isFile = permission === "read" || permission === "write";
    if (resolved === null) {
      return isFile && makesLinks(call)
        ? linkAccesses(call)
        : [{ permission, value: null, cause: blanketCause(request, call) }];
    }
    if (isFile) {
      if (value === ATTACH) return [{ permission, value }];
      const name = call?.subjects.includes(value!) && call.file?.tempName;
      const path = name ? resolve(resolved, name) : resolved;
      return [fileAccess(permission, path, call)];
    }
    if (
      permission === "ffi" && basename(value!) === value &&
      !statOrUndefined(resolved)
    ) {
      return [{
        permission,
        value: null,
        cause: "opens a library by its name",
      }];
    }
    // To look up "localhost" reaches nothing, and servers do it before they listen.
    const listens = permission === "net" &&
      (LISTENS.test(call?.api ?? "") ||
        (call?.api === "dns.lookup" && value === "localhost"));
    if (listens) return [{ permission: "listen", value: this.#host(resolved) }];
    const isRemote = permission === "net" || permission === "import";
    return [{
      permission,
      value: isRemote ? this.#host(resolved, call) : resolved,
    }];
  }

  /** A host without the parts that differ between runs, such as a port that the system chose. */
  #host(asked: string, call?: Call): string {
    if (call?.dnsName !== undefined) return queryFor(call.dnsName);
    const [, host, port] = LOOPBACK.exec(asked) ?? [];
    if (port && isEphemeral(Number(port))) return host;
    const isTemporary = asked.startsWith("unix:") &&
      isWithin(asked.slice(5), this.#places.tmp);
    return isTemporary ? `unix:${this.#places.tmp}` : asked;
  }

  /**
   * The operation for a variable. A script that has listed the environment usually
   * goes on to read what it found. Such a read counts as part of the listing, unless
   * the variable's name is in the script's source.
   */
  #variable(asked: string | null, call?: Call): Operation {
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
      call?.variable?.wasListed === undefined ||
      !this.#listers.has(frame?.[0] ?? "") ||
      (frame && this.#spells(frame, String(call.subjects[0])))
    ) return { permission, value: name };
    return call.variable.wasListed
      ? { permission, value: LISTING, alternative: name }
      : { permission, value: name, alternative: LISTING };
  }

  /** Whether the source code around a frame contains a name. Code that cannot be read is taken to. */
  #spells(frame: Frame, name: string): boolean {
    const code = codeAt(frame, this.#places);
    return code === undefined
      ? /^https?:/.test(frame[0])
      : new RegExp(`(?<![\\w$])${RegExp.escape(name)}(?![\\w$])`).test(code);
  }
}

const LISTENS = /^(?:Deno\.(?:listen|serve|QuicEndpoint)|net\.(?:listen|bind))/;

/** Whether a `host:port` is one of this machine's proxies, or its host alone. */
function isProxy(address: string | null): boolean {
  return GROUPS[PROXY].some((name) => {
    const url = URL.parse(Deno.env.get(name) ?? "");
    return url?.hostname && [toHost(url), url.hostname].includes(address!);
  });
}

/** Whether a name is a property such as `toJSON`, which code tries on any object, and not a variable. */
function isProbe(name: string): boolean {
  return PROBES.includes(name) || /^Symbol\(.*\)$/.test(name);
}

/** A variable as the code wrote it, since Windows asks in upper case. */
function spelledBy(call: Call | undefined, asked: string): string {
  const [written] = call?.subjects ?? [];
  return variableKey(String(written)) === asked ? String(written) : asked;
}

/**
 * A DNS query is recorded as `name:53`. The port keeps its grant from allowing
 * connections to other services of that host.
 */
function queryFor(name: string): string {
  const host = /^[\da-f]*:[\da-f:.]+$/i.test(name)
    ? `[${name}]`
    : name.replace(/\.$/, "").replace(/[^\w.-]|^$/g, "-");
  return `${host.toLowerCase()}:53`;
}

function blanketCause({ permission }: PermissionRequest, call?: Call): string {
  if (call?.program) return "starts a program with LD_* variables";
  if (call?.api.endsWith("kill")) return "signals a process";
  if (call?.family === "ffi") return "uses pointers";
  return call
    ? `calls ${call.api}(), which asks for all of ${permission}`
    : "asks for the whole kind";
}
