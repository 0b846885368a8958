// The runtime asks for a module some time after the call that imports it, and
// asks for that module's own imports with no call at all.

import { resolve, toFileUrl } from "../../support/paths.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import type { Call, Stack } from "../../runner/protocol/journal_messages.ts";
import { chainOf } from "../callers/chain.ts";
import type { Owners } from "../callers/owners.ts";
import type { OpenCall } from "./open_calls.ts";
import type { PermissionRequest } from "./request.ts";

/** Stands for the call behind the load of a module. */
export const IMPORT: Call = {
  api: "import",
  family: "any",
  stack: { frames: [] },
  cwd: "",
  subjects: [],
  file: { isModuleLoad: true },
};

const MODULE = /\.(?:[cm]?[jt]sx?|json|wasm)$/;

/** The modules that one test file has loaded through `import()`, or as workers. */
export class ModuleLoads {
  /** Who made each module that has no file or host to tell its owner by. */
  readonly creators = new Map<string, Stack>();
  /** Who imported each, by its URL. */
  #importers = new Map<string, Stack>();
  #owners: Owners;
  #last?: { thread: number; url: string };

  constructor(owners: Owners) {
    this.#owners = owners;
  }

  add(thread: number, url: string, stack: Stack): void {
    this.#importers.set(url, stack);
    if (/^(?:data|blob):/.test(url)) this.creators.set(url, stack);
    this.#last = { thread, url };
  }

  /**
   * The load that an unannounced request is part of, if it can be. It has no `call`
   * for a module of Paddock's, and `isGuess` where no import has named the module.
   */
  behind(
    { permission, value }: PermissionRequest,
    cwd: string,
  ): OpenCall & { isGuess?: boolean } | undefined {
    if (!this.#last || value === null) return undefined;
    const { thread, url: last } = this.#last;
    const url = permission === "import"
      ? [...this.#importers.keys()].findLast((url) => toHost(url) === value)
      : permission === "read" && toFileUrl(resolve(cwd, value));
    let stack = url && this.#importers.get(url);
    if (!stack && permission !== "import") {
      if (!url || !MODULE.test(url)) return undefined;
      if (this.#owners.of(url) === "paddock") return { thread };
    }
    const isGuess = !stack;
    // What a module imports as it loads is its own doing.
    stack ||= { frames: [[last, last, 1, 1]] };
    return {
      thread,
      call: IMPORT,
      isGuess,
      chain: () => chainOf(stack, this.#owners, this.creators),
    };
  }
}
