// Deno asks to read a module some time after the `import()` that wants it, and no call
// at all comes before it asks for that module's own imports. So these requests are
// matched to the imports that the journal has reported.

import { resolve, toFileUrl } from "../../support/paths.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import type { Call, Stack } from "../../runner/protocol/journal_messages.ts";
import { chainOf } from "../callers/chain.ts";
import type { Owners } from "../callers/owners.ts";
import type { OpenCall } from "./open_calls.ts";
import type { PermissionRequest } from "./request.ts";

/** The call to which the loading of an imported module is put down. */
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
  /** For each `data:` or `blob:` module, whose URL names no owner: the stack that imported it. */
  readonly creators = new Map<string, Stack>();
  /** For each module's URL, the stack that imported it. */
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
   * The import that a request may belong to. `call` is absent for one of Paddock's
   * modules. `isGuess` is set if no reported import names the module.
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
    // A module that nobody was seen to import is taken for a static import of the last
    // one.
    stack ||= { frames: [[last, last, 1, 1]] };
    return {
      thread,
      call: IMPORT,
      isGuess,
      chain: () => chainOf(stack, this.#owners, this.creators),
    };
  }
}
