// Snapshots under plain `deno test`. Entries go through the runtime's own store
// where they can, so that its counts and ours agree.

import { disk } from "../../support/disk.ts";
import { ConfigError } from "../../support/errors.ts";
import { displayPath, fromFileUrl } from "../../support/paths.ts";
import {
  promiseState,
  readDefaultSnap,
  RUNTIME_UPDATES,
} from "../../support/private_api.ts";
import { holds } from "../../support/probe.ts";
import { checkAfterTest } from "../../support/running_test/cleanup.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { attemptOf, runningTest } from "../store/attempts.ts";
import {
  EntryMatcher,
  entryName,
  type Listener,
  matchWholeFile,
} from "../store/entry_matcher.ts";
import { missingGrant } from "../store/failure.ts";
import {
  argsAskForUpdate,
  type EntryRequest,
  type InlineUse,
  type SnapshotHost,
  type SnapshotRequest,
  updates,
} from "../store/host.ts";
import { isStandIn } from "../store/node_context.ts";
import { routeAssertSnapshot } from "../store/route.ts";
import { snapshotPath } from "../store/snapshot_permissions.ts";
import type { Secrets } from "../text/secrets.ts";
import type { SnapshotLocation } from "../text/types.ts";
import { readSource } from "../update/changes.ts";
import { assertCanReplace, noteUse } from "../update/pending_writes.ts";

/** A `.snap` file that is in use. */
interface Store {
  matcher: EntryMatcher;
  /** The names whose counting has moved from the runtime to the matcher. */
  adopted: Set<string>;
  /** Whether `deno test -u` writes it. */
  isRuntimes: boolean;
}

const { mainModule } = Deno;
const stores = new Map<string, Store>();
const nodeStores = new Map<string, Store>();
let defaultStore: Store | undefined;
const originals = new WeakMap<
  Deno.TestContext,
  Deno.TestContext["assertSnapshot"]
>();

/** The host when the command has left none. */
export const standaloneHost: SnapshotHost = {
  isUpdating: RUNTIME_UPDATES || argsAskForUpdate(Deno.args),

  // deno-lint-ignore require-await
  async matchEntry(t, request, secrets): Promise<void> {
    if (
      (request.dir || request.path) &&
      isPostponed(
        snapshotPath(fromFileUrl(t.origin), request),
        request,
        () => this.matchEntry(t, request),
        secrets,
      )
    ) return;
    const { matcher, adopted, isRuntimes } = storeFor(t, request);
    const name = entryName(t, request.name);
    const isUpdating = updates(request, this);
    if (isRuntimes) {
      assertRuntimeCanUpdate(matcher, request);
      matcher.match(t, name, request, isUpdating);
      const failure = askRuntime(t, name, request);
      if (failure) throw failure;
      return;
    }

    if (isUpdating) assertCanReplace(matcher.path);
    if (t.origin === mainModule && !isStandIn(t) && !adopted.has(name)) {
      // The runtime would count on through a retry.
      const isFirstTry = attemptOf(t) <= 1;
      if (
        !RUNTIME_UPDATES && isFirstTry && matcher.file.entries.has(`${name} 1`)
      ) {
        if (!askRuntime(t, name, request)) {
          return matcher.pass(t, name, request.locate);
        }
        matcher.resume(t, name, request.locate, countBefore(t, name, request));
      }
      adopted.add(name);
      if (!originals.has(t)) originals.set(t, t.assertSnapshot);
      routeAssertSnapshot(t, this);
    }
    matcher.match(t, name, request, isUpdating);
  },

  // deno-lint-ignore require-await
  async matchFile(request, secrets): Promise<void> {
    if (
      isPostponed(request.path, request, () => this.matchFile(request), secrets)
    ) return;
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

/**
 * A test's profile may not allow a snapshot file that the run itself may open. The
 * assertion is then made just after the test, and fails that test from there. That
 * is for the tests that Paddock confines: any other has chosen its own permissions.
 */
function isPostponed(
  path: string,
  request: SnapshotRequest,
  assert: () => Promise<void>,
  secrets?: Secrets,
): boolean {
  const mayOpen = holds("read", path) &&
    (!updates(request, standaloneHost) || holds("write", path));
  return !mayOpen && !!runningTest() &&
    checkAfterTest(() =>
      assert().catch((error) => Promise.reject(secrets?.hideIn(error) ?? error))
    );
}

function storeFor(t: Deno.TestContext, location: SnapshotLocation): Store {
  const isOwnFile = t.origin === mainModule;
  const isDefault = isOwnFile && !location.dir && !location.path;
  // Only its own contexts lead to the store that `deno test -u` writes.
  const isApart = RUNTIME_UPDATES && isStandIn(t);
  if (isDefault && !isApart && defaultStore) return defaultStore;
  const file = fromFileUrl(t.origin);
  const path = snapshotPath(file, location);
  if (!isDefault) assertCanRead(path);
  const known = isApart ? nodeStores : stores;
  let store = known.get(path);
  if (!store) {
    // The runtime would prune a file at `path` that other test files may share.
    const mayBeShared = !!location.path && path !== snapshotPath(file);
    const text = isDefault ? readDefaultSnap() : readSource(path);
    store = openStore(
      path,
      text,
      isOwnFile && RUNTIME_UPDATES && !mayBeShared && !isApart,
    );
    known.set(path, store);
  }
  if (isDefault && !isApart) defaultStore = store;
  return store;
}

function openStore(
  path: string,
  text: string | undefined,
  isRuntimes: boolean,
): Store {
  // The runtime prunes a file that `t.assertSnapshot` has used. What passed here is put back.
  const keep: Listener = (use) =>
    noteUse(
      use.type === "entry"
        ? { ...use, value: use.value ?? matcher.file.entries.get(use.key) }
        : use,
    );
  const listener = isRuntimes ? undefined : RUNTIME_UPDATES ? keep : noteUse;
  const matcher = new EntryMatcher(path, text, listener);
  return { matcher, adopted: new Set(), isRuntimes };
}

/** Hands an assertion to the runtime's own `t.assertSnapshot`, and gives its failure. */
function askRuntime(
  t: Deno.TestContext,
  name: string,
  { text, dir, path }: EntryRequest,
): Error | undefined {
  const options = {
    name,
    dir: dir || undefined,
    path: path || undefined,
    serializer: String,
  };
  return failureOf(
    Reflect.apply(originals.get(t) ?? t.assertSnapshot, t, [text, options]),
  );
}

function assertRuntimeCanUpdate(
  { file, path }: EntryMatcher,
  location: SnapshotLocation,
): void {
  if (file.isCrlf) {
    throw new ConfigError(
      `${
        displayPath(path, disk.cwd())
      } has CRLF line ends, which "deno test -u" would damage. ` +
        `Run "paddock test --update", or add "*.snap eol=lf" to .gitattributes.`,
    );
  }
  if ((location.dir || location.path) && !holds("write", path)) {
    assertCanReplace(path);
  }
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
function countBefore(
  t: Deno.TestContext,
  name: string,
  request: EntryRequest,
): number {
  for (let asked = 2;; asked++) {
    const message = askRuntime(t, name, request)?.message ?? "";
    if (message.startsWith("Missing snapshot: ")) {
      return Number(/\d+$/.exec(message)![0]) - asked;
    }
    if (message && !message.startsWith("Snapshot does not match")) {
      throw new Error(message);
    }
  }
}

/**
 * Why a call of `t.assertSnapshot` failed, if it did. It decides before it
 * returns, and awaiting it would let other assertions change its counts.
 */
function failureOf(assertion: Promise<void>): Error | undefined {
  const [state, reason] = promiseState(assertion);
  if (state !== "rejected") return undefined;
  assertion.catch(() => {});
  return reason as Error;
}
