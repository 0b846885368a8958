// Snapshots under plain `deno test`. Entries go through the runtime's own store
// where they can, so that its counts and ours agree.

import { disk } from "../permissions/disk.ts";
import { ConfigError } from "../permissions/errors.ts";
import { displayPath, fromFileUrl } from "../permissions/paths.ts";
import { holds } from "../permissions/probe.ts";
import { readIfPresent } from "../permissions/text_file.ts";
import { readSource } from "./changes.ts";
import { missingGrant } from "./failure.ts";
import {
  argsAskForUpdate,
  type EntryRequest,
  type FileRequest,
  type InlineUse,
  type SnapshotHost,
  updates,
} from "./host.ts";
import { entryName, Ledger, matchWholeFile } from "./ledger.ts";
import { assertCanReplace, noteUse } from "./pending_writes.ts";
import { readDefaultSnap, runtimeUpdates } from "./runtime_store.ts";
import { routeAssertSnapshot } from "./route.ts";
import { snapshotPath } from "./snapshot_permissions.ts";
import type { SnapshotLocation } from "./types.ts";

/** A `.snap` file that is in use. */
interface Store {
  ledger: Ledger;
  /** The names whose counting has moved from the runtime to the ledger. */
  adopted: Set<string>;
}

const { mainModule } = Deno;
const stores = new Map<string, Store>();
let defaultStore: Store | undefined;
const originals = new WeakMap<
  Deno.TestContext,
  Deno.TestContext["assertSnapshot"]
>();

/** The host when the command has left none. */
export const standaloneHost: SnapshotHost = {
  get isUpdating(): boolean {
    return runtimeUpdates() || argsAskForUpdate(Deno.args);
  },

  async matchEntry(t: Deno.TestContext, request: EntryRequest): Promise<void> {
    const { ledger, adopted } = storeFor(t, request);
    const name = entryName(t, request.name);
    const isUpdating = updates(request, this);
    const isOwnFile = t.origin === mainModule;

    // The runtime would prune a file at `path` that other test files may share.
    if (isOwnFile && runtimeUpdates() && !request.path) {
      assertRuntimeCanUpdate(ledger, request);
      ledger.match(t, name, request, isUpdating);
      return await askRuntime(t, name, request);
    }

    if (isUpdating) assertCanReplace(ledger.path);
    if (isOwnFile && !runtimeUpdates() && !adopted.has(name)) {
      if (ledger.file.entries.has(`${name} 1`)) {
        const ask = () => askRuntime(t, name, request);
        if (await ask().then(() => true, () => false)) {
          return ledger.pass(t, name, request.locate);
        }
        ledger.resume(t, name, request.locate, await countBefore(ask));
      }
      adopted.add(name);
      if (!originals.has(t)) originals.set(t, t.assertSnapshot);
      routeAssertSnapshot(t, this);
    }
    ledger.match(t, name, request, isUpdating);
  },

  // deno-lint-ignore require-await
  async matchFile(request: FileRequest): Promise<void> {
    const isUpdating = updates(request, this);
    if (isUpdating) assertCanReplace(request.path);
    assertCanRead(request.path);
    const use = matchWholeFile(
      request,
      readIfPresent(request.path),
      isUpdating,
    );
    if (use) noteUse(use);
  },

  useInline(use: InlineUse): void {
    if (use.value !== use.expected) {
      assertCanReplace(fromFileUrl(use.site.fileName));
    }
    noteUse(use);
  },
};

function storeFor(t: Deno.TestContext, location: SnapshotLocation): Store {
  const isOwnFile = t.origin === mainModule;
  const isDefault = isOwnFile && !location.dir && !location.path;
  if (isDefault && defaultStore) return defaultStore;
  const path = snapshotPath(fromFileUrl(t.origin), location);
  if (!isDefault) assertCanRead(path);
  let store = stores.get(path);
  if (!store) {
    const isRuntimes = isOwnFile && runtimeUpdates() && !location.path;
    const text = isDefault ? readDefaultSnap() : readSource(path);
    const ledger = new Ledger(path, text, isRuntimes ? undefined : noteUse);
    stores.set(path, store = { ledger, adopted: new Set() });
  }
  if (isDefault) defaultStore = store;
  return store;
}

/** Hands an assertion to the runtime's own `t.assertSnapshot`. */
function askRuntime(
  t: Deno.TestContext,
  name: string,
  { text, dir, path }: EntryRequest,
): Promise<void> {
  return Reflect.apply(originals.get(t) ?? t.assertSnapshot, t, [text, {
    name,
    dir: dir || undefined,
    path: path || undefined,
    serializer: String,
  }]);
}

function assertRuntimeCanUpdate(
  { file, path }: Ledger,
  { dir }: SnapshotLocation,
): void {
  if (file.isCrlf) {
    throw new ConfigError(
      `${
        displayPath(path, disk.cwd())
      } has CRLF line ends, which "deno test -u" would damage. ` +
        `Run "paddock test --update", or add "*.snap eol=lf" to .gitattributes.`,
    );
  }
  if (dir && !holds("write", path)) assertCanReplace(path);
}

function assertCanRead(path: string): void {
  if (!holds("read", path)) {
    throw missingGrant(path, { read: [path], write: [] });
  }
}

/**
 * How many entries of a name came before the one that just failed, those of
 * `t.assertSnapshot` included. The runtime says so only once it runs out.
 */
async function countBefore(
  ask: () => Promise<void>,
): Promise<number> {
  for (let asked = 2;; asked++) {
    const message = await ask().then(
      () => "",
      (error: Error) => error.message,
    );
    if (message.startsWith("Missing snapshot: ")) {
      return Number(/\d+$/.exec(message)![0]) - asked;
    }
    if (message && !message.startsWith("Snapshot does not match")) {
      throw new Error(message);
    }
  }
}
