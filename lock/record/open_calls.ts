// Matches each of Deno's permission requests to the call in the journal that made it.

import { isPathKind, type PermissionKind } from "../../support/kinds.ts";
import { basename, dirname, isWithin, resolve } from "../../support/paths.ts";
import { variableKey } from "../../support/probe.ts";
import type { Call, Family } from "../../runner/protocol/journal_messages.ts";
import type { Chain } from "../callers/chain.ts";
import { makesLinks, pathsOf } from "./file_operations.ts";
import type { PermissionRequest } from "./request.ts";

/** A call that has started and not yet ended, and so may ask for a permission. */
export interface OpenCall {
  thread: number;
  /** Absent if Paddock itself is calling. */
  call?: Call;
  /** The callers, if they can be traced. Most calls ask for nothing, so they are worked out on demand. */
  chain?(): Chain | undefined;
  hasEnded?: boolean;
}

const KINDS_OF: Record<Exclude<Family, "any">, PermissionKind[]> = {
  file: ["read", "write"],
  // A Unix socket is a file, and `fetch` reads `file:` URLs.
  net: ["net", "read", "write"],
  env: ["env"],
  run: ["run"],
  sys: ["sys"],
  ffi: ["ffi"],
};

/** The paths that the module loader checks while it resolves any module. */
const SEARCHED = /[/\\](?:package\.json$|node_modules(?:[/\\]|$))/;

/** The open calls of one test file: those that a thread is inside, and asynchronous ones that are pending. */
export class OpenCalls {
  #stacks = new Map<number, OpenCall[]>();
  #byId = new Map<string, OpenCall>();
  #pending = new Set<OpenCall>();

  enter(id: number, open: OpenCall): void {
    if (!this.#stacks.has(open.thread)) this.#stacks.set(open.thread, []);
    this.#stacks.get(open.thread)!.push(open);
    this.#byId.set(`${open.thread} ${id}`, open);
  }

  leave(thread: number, id: number, isPending?: boolean): void {
    const open = this.#stacks.get(thread)?.pop();
    if (open && isPending && !open.hasEnded) this.#pending.add(open);
    else this.#byId.delete(`${thread} ${id}`);
  }

  end(thread: number, id: number): void {
    const open = this.#byId.get(`${thread} ${id}`);
    if (!open) return;
    open.hasEnded = true;
    this.#pending.delete(open);
    this.#byId.delete(`${thread} ${id}`);
  }

  /** The call that a thread is inside. */
  current(thread: number): OpenCall | undefined {
    return this.#stacks.get(thread)?.at(-1);
  }

  /** The running workers that cannot write to the journal. */
  silentWorkers(): OpenCall[] {
    return [...this.#pending].filter(({ call }) => isSilentWorker(call));
  }

  /** Whether a thread is in the `Deno.uid()` with which `fs.access` compares a file's owner to the user. */
  isComparingOwner(thread: number): boolean {
    const [inner, outer] = this.#stacks.get(thread)?.slice(-2).reverse() ?? [];
    return inner?.call?.api === "Deno.uid" &&
      (outer?.call?.api === "fs.accessSync" ||
        this.causesOf(inner.call, thread).length > 0);
  }

  /**
   * The calls that may be making a request: none if it is unannounced, and
   * several only where threads or pending calls cannot be told apart.
   */
  behind(request: PermissionRequest): OpenCall[] {
    const inside = [...this.#stacks.keys()]
      .flatMap((thread) => this.current(thread) ?? [])
      .filter(({ call }) => !call || mayAsk(call, request));
    const pending = [...this.#pending].filter(({ call }) =>
      mayAsk(call!, request)
    );
    // A thread that is inside a call makes no other request, though a pending copy
    // goes on in the background.
    if (
      inside.length > 0 && this.#stacks.size === 1 &&
      !pending.some(({ call }) => call!.file?.effect === "copy")
    ) return inside;
    const naming = (calls: OpenCall[]) =>
      calls.filter(({ call }) => call && names(call, request));
    return [
      naming(inside),
      naming(pending),
      inside.filter(({ call }) => call && !isSpecific(call, request)),
      inside.filter(({ call }) => !call),
      pending.filter(({ call }) => call!.isOpenEnded),
      // With one thread, it is the current call's request even if the arguments
      // do not name it.
      this.#stacks.size === 1 ? inside : [],
    ].find((calls) => calls.length > 0) ?? [];
  }

  /**
   * The pending calls on whose behalf `inner` may have been made, as when
   * `fs.readFile` goes on to open its file.
   */
  causesOf(inner: Call, thread: number): OpenCall[] {
    const { subjects: [subject], cwd, family, stack } = inner;
    // `fs.access` asks who the user is, once it has looked at the file.
    if (/^Deno\.[ug]id$/.test(inner.api) && stack.frames.length === 0) {
      return [...this.#pending].filter(({ call, thread: caller }) =>
        caller === thread && call!.api.startsWith("fs.access")
      );
    }
    if (
      family !== "file" || typeof subject !== "string" ||
      this.#pending.size === 0
    ) return [];
    const path = resolve(cwd, subject);
    const able = [...this.#pending].filter(({ call, thread: caller }) =>
      caller === thread && call!.family === "file" &&
      (onlyReadsMetadata(inner) || !onlyReadsMetadata(call!))
    );
    const exact = able.filter(({ call }) => pathsOf(call!).includes(path));
    if (stack.frames.length > 0) {
      return exact.filter(({ call }) => call!.api.endsWith("Stream"));
    }
    return exact.length > 0
      ? exact
      : able.filter(({ call }) => call!.isOpenEnded || reaches(call!, path));
  }
}

/**
 * Whether a call is the start of a worker that cannot write to the journal. It stays
 * open while the worker runs.
 */
export function isSilentWorker(call?: Call): boolean {
  return call?.api === "Worker" && !!call.isOpenEnded;
}

/**
 * Whether a request that arrives during a call may really be a silent worker's. That
 * is so for calls that load code: they take long, and their arguments do not name all
 * that they ask for.
 */
export function mayMaskWorker(call: Call, request: PermissionRequest): boolean {
  if (
    isSilentWorker(call) || !(call.file?.isModuleLoad || call.family === "any")
  ) {
    return false;
  }
  const path = request.value ?? "";
  const [module] = call.subjects;
  const leadsToModule = request.permission === "read" &&
    (SEARCHED.test(path) ||
      (typeof module === "string" && path.includes(basename(module))));
  return !leadsToModule && !names(call, request);
}

/** Whether a call neither reads the content of a file nor changes anything. */
function onlyReadsMetadata({ file }: Call): boolean {
  return !!file?.reads && !file.effect;
}

/** Whether a path is an argument of a call, or lies in a folder that the call descends into. */
function reaches(call: Call, path: string): boolean {
  return pathsOf(call).some((named) =>
    isWithin(path, named) && (call.file?.isRecursive || isWithin(named, path))
  );
}

/** Whether a path is above the target of a copy, which follows the links on the way there. */
function isAboveTarget(call: Call, path: string): boolean {
  const target = call.file?.effect === "copy" && pathsOf(call)[1];
  if (!target) return false;
  try {
    return isWithin(target, path) ||
      isWithin(resolve(Deno.realPathSync(dirname(target))), path);
  } catch {
    return false;
  }
}

function mayAsk({ family }: Call, { permission }: PermissionRequest): boolean {
  return family === "any" || KINDS_OF[family].includes(permission);
}

/** Whether a call's arguments would name the resource of a request, if the call had made it. */
function isSpecific(
  call: Call,
  { permission, value }: PermissionRequest,
): boolean {
  return call.subjects.length > 0 && value !== null && value !== "<TMP>" &&
    (permission === "env" || call.family === "file") &&
    !/^require\.|mkdtemp/.test(call.api);
}

function names(call: Call, { permission, value }: PermissionRequest): boolean {
  if (value === null) return isPathKind(permission) && makesLinks(call);
  if (isPathKind(permission) || value.startsWith("unix:")) {
    const path = resolve(call.cwd, value.replace(/^unix:/, ""));
    return reaches(call, path) || isAboveTarget(call, path) ||
      (/mkdtemp/.test(call.api) &&
        pathsOf(call).some((prefix) => path.startsWith(prefix)));
  }
  if (call.dnsName !== undefined) return value.endsWith(":53");
  return call.subjects.some((subject) =>
    permission !== "net"
      ? variableKey(String(subject)) === variableKey(value)
      : typeof subject === "number"
      ? value.endsWith(`:${subject}`)
      : value.startsWith(URL.parse(subject)?.host || subject)
  );
}
