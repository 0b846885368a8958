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

const ledgers = new Map<string, Ledger>();
const paths = new Map<string, string>();
/** The names whose counting has moved from the runtime to a ledger. */
const adopted = new Set<string>();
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
    const ledger = ledgerFor(t, request);
    const name = entryName(t, request.name);
    const isUpdating = updates(request, this);
    const id = `${ledger.path}\0${name}`;
    const store = t.origin === Deno.mainModule &&
      (originals.get(t) ?? t.assertSnapshot);
    const ask = (text: string) =>
      Reflect.apply(store as () => Promise<void>, t, [text, {
        name,
        dir: request.dir || undefined,
        path: request.path || undefined,
        serializer: String,
      }]);

    // The runtime would prune a file at `path` that other test files may share.
    if (store && runtimeUpdates() && !request.path) {
      if (ledger.file.isCrlf) {
        throw new ConfigError(
          `${
            displayPath(ledger.path, disk.cwd())
          } has CRLF line ends, which "deno test -u" would damage. ` +
            `Run "paddock test --update", or add "*.snap eol=lf" to .gitattributes.`,
        );
      }
      if (request.dir && !holds("write", ledger.path)) {
        assertCanReplace(ledger.path);
      }
      return await ask(ledger.match(t, name, request, isUpdating));
    }

    if (isUpdating) assertCanReplace(ledger.path);
    if (store && !runtimeUpdates() && !adopted.has(id)) {
      if (ledger.file.entries.has(`${name} 1`)) {
        if (await ask(request.text).then(() => true, () => false)) {
          return ledger.pass(
            ledger.claim(t, name, request.locate),
            request.locate,
          );
        }
        ledger.counts.set(name, await countBefore(ask, request.text));
      }
      adopted.add(id);
      originals.set(t, store);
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

function ledgerFor(
  t: Deno.TestContext,
  { dir, path: given }: EntryRequest,
): Ledger {
  const key = `${t.origin}\0${dir}\0${given}`;
  if (!paths.has(key)) {
    paths.set(key, snapshotPath(fromFileUrl(t.origin), { dir, path: given }));
  }
  const path = paths.get(key)!;
  const isDefault = !dir && !given && t.origin === Deno.mainModule;
  if (!isDefault) assertCanRead(path);
  if (!ledgers.has(path)) {
    const isRuntimes = runtimeUpdates() && !given &&
      t.origin === Deno.mainModule;
    ledgers.set(
      path,
      new Ledger(
        path,
        isDefault ? readDefaultSnap() : readSource(path),
        isRuntimes ? undefined : noteUse,
      ),
    );
  }
  return ledgers.get(path)!;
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
  ask: (text: string) => Promise<void>,
  text: string,
): Promise<number> {
  for (let asked = 2;; asked++) {
    const message = await ask(text).then(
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
