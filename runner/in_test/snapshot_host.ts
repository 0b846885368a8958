// Snapshot assertions under the `paddock` command. Tests only compare, and send
// their updates to the command as events, so that they need no write
// permission.

import { isWithin } from "../../support/paths.ts";
import { readDefaultSnap } from "../../support/private_api.ts";
import { holds, unrecorded } from "../../support/probe.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { runningTest } from "../../snapshot/store/attempts.ts";
import {
  EntryMatcher,
  entryName,
  type Listener,
  matchWholeFile,
} from "../../snapshot/store/entry_matcher.ts";
import { missingGrant } from "../../snapshot/store/failure.ts";
import {
  type EntryRequest,
  type FileRequest,
  type SnapshotUse,
  updates,
} from "../../snapshot/store/host.ts";
import { isStandIn } from "../../snapshot/store/node_context.ts";
import {
  SNAPSHOT_DIR,
  snapshotPath,
} from "../../snapshot/store/snapshot_permissions.ts";

/** Loads the snapshot files that are not in a default location, as base64 by path. */
export type LoadStored = () => Promise<{ default: Record<string, string> }>;

/**
 * Whether the command reads and writes a snapshot file on a test's behalf. Any
 * other path needs the test's own grant.
 */
export function isServed(path: string, root: string): boolean {
  return isWithin(path, root) &&
    (path.endsWith(".snap") ||
      path.slice(root.length).split(/[/\\]/).slice(0, -1).includes(
        SNAPSHOT_DIR,
      ));
}

/** What a {@linkcode CommandHost} works with. */
export interface CommandHostOptions {
  file: string;
  root: string;
  isUpdating: boolean;
  loadStored?: LoadStored;
  report(use: SnapshotUse): void;
  /** Collects the path of each snapshot file that an assertion uses. */
  read: Set<string>;
}

/** Compares a test file's assertions with stored entries and whole files. */
export class CommandHost {
  readonly isUpdating: boolean;
  #options: CommandHostOptions;
  #matchers = new Map<string, EntryMatcher>();
  #defaultPath?: string;
  #stored?: Record<string, string>;

  constructor(options: CommandHostOptions) {
    this.#options = options;
    this.isUpdating = options.isUpdating;
  }

  async matchEntry(t: Deno.TestContext, request: EntryRequest): Promise<void> {
    const { file } = this.#options;
    this.#defaultPath ??= snapshotPath(file);
    const path = request.dir || request.path
      ? snapshotPath(file, request)
      : this.#defaultPath;
    const isUpdating = updates(request, this);
    if (path !== this.#defaultPath) this.#assertGranted(path, isUpdating);
    this.#options.read.add(path);
    if (!this.#matchers.has(path)) {
      const isDefault = path === this.#defaultPath;
      if (!isDefault && !holds("read", path)) await this.loadStored();
      const bytes = isDefault ? undefined : this.#read(path);
      const text = isDefault
        ? readDefaultSnap()
        : bytes && new TextDecoder().decode(bytes);
      if (!this.#matchers.has(path)) {
        this.#matchers.set(path, new EntryMatcher(path, text, this.#report));
      }
    }
    this.#matchers.get(path)!.match(
      isStandIn(t) && runningTest() || t,
      entryName(t, request.name),
      request,
      isUpdating,
    );
  }

  async matchFile(request: FileRequest): Promise<void> {
    if (!holds("read", request.path)) await this.loadStored();
    this.matchLoadedFile(request);
  }

  /** Loads the command's copies of the snapshot files, for a test that has no permission to read them. */
  async loadStored(): Promise<void> {
    this.#stored ??= (await this.#options.loadStored?.())?.default;
  }

  /** A synchronous {@linkcode matchFile}. Call {@linkcode loadStored} first. */
  matchLoadedFile(request: FileRequest): void {
    this.#options.read.add(request.path);
    const isUpdating = updates(request, this);
    this.#assertGranted(request.path, isUpdating);
    const use = matchWholeFile(
      request,
      this.#read(request.path),
      isUpdating,
    );
    if (use) this.#options.report(use);
  }

  #report: Listener = (use, locate) => {
    if (use.type === "damaged") this.#options.report(use);
    else if (this.isUpdating || use.value !== undefined) {
      this.#options.report({ ...use, site: locate() });
    }
  };

  #assertGranted(path: string, isUpdating: boolean): void {
    if (
      isServed(path, this.#options.root) ||
      (holds("read", path) && (!isUpdating || holds("write", path)))
    ) return;
    throw missingGrant(path, { read: [path], write: isUpdating ? [path] : [] });
  }

  #read(path: string): Uint8Array | undefined {
    if (holds("read", path)) {
      return isServed(path, this.#options.root)
        ? unrecorded(() => readIfPresent(path))
        : readIfPresent(path);
    }
    const base64 = this.#stored?.[path];
    return base64 === undefined ? undefined : Uint8Array.fromBase64(base64);
  }
}
