// Deno asks to read a module some time after the `import()` that wants it, and no call
// at all comes before it asks for that module's own imports. So these requests are
// matched to the imports that the journal has reported.

import { resolve, toFileUrl } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import type { Call, Stack } from "../../runner/protocol/journal_messages.ts";
import { chainOf } from "../callers/chain.ts";
import type { Owners } from "../callers/owners.ts";
import { jsrHost } from "../../runner/protocol/remote_modules.ts";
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

/** To find a CommonJS module's exports, Deno resolves what it requires, which may lack an extension. */
function mayBeModule(path: string): boolean {
  return MODULE.test(path) ||
    [".js", ".json", "/index.js"].some((end) => statOrUndefined(path + end));
}

function hostOf(url: string): string {
  return url.startsWith("jsr:") ? jsrHost() : toHost(url);
}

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
    const fromHost = permission === "import"
      ? [...this.#importers.keys()].filter((url) => hostOf(url) === value)
      : [];
    // A package may load its own modules, as one from npm may.
    if (fromHost.length > 0 && fromHost.every((url) => this.#isOwn(url))) {
      return { thread, call: IMPORT, chain: () => ({ callers: [] }) };
    }
    const url = permission === "read"
      ? toFileUrl(resolve(cwd, value))
      : fromHost.findLast((url) => !this.#isOwn(url));
    let stack = url && this.#importers.get(url);
    if (!stack && permission !== "import") {
      if (!url || !mayBeModule(resolve(cwd, value))) return undefined;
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

  /** Whether a module belongs to the package that imported it. */
  #isOwn(url: string): boolean {
    const [importer] = this.#importers.get(url)!.frames;
    const [one, other] = [
      this.#owners.of(url),
      importer && this.#owners.ofFrame(importer),
    ];
    return typeof one === "object" && typeof other === "object" &&
      one.key === other.key && one.version === other.version;
  }
}
