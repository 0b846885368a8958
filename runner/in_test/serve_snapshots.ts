import { fromFileUrl, isWithin } from "../../support/paths.ts";
import { holds } from "../../support/probe.ts";
import {
  type InlineUse,
  SNAPSHOT_HOST,
  type SnapshotHost,
  type SnapshotUse,
} from "../../snapshot/store/host.ts";
import { onFirstNodeContext } from "./node_hooks.ts";
import type { Load } from "./registrar.ts";
import type { CommandHost, LoadStored } from "./snapshot_host.ts";

/**
 * Installs the host for the library's snapshot assertions, and returns
 * functions that route the snapshot assertions of Deno and `node:test` to that
 * host. A file with no stored snapshot loads the snapshot code only on first
 * use.
 */
export async function serveSnapshots(
  load: Load,
  loadStored?: LoadStored,
): Promise<Pick<Load, "routeSnapshots" | "routeNodeSnapshots">> {
  const { plan, file, send, progress, child, hasSnapshots } = load;
  const isUpdating = plan.updatesSnapshots;
  const report = (use: SnapshotUse): void =>
    send!({ type: "snapshot", file, test: progress.current, use });
  const useInline = (use: InlineUse): void => {
    const path = fromFileUrl(use.site.fileName);
    if (
      use.value === use.expected || isWithin(path, plan.root) ||
      holds("write", path)
    ) return report(use);
    throw new Error(
      `Cannot update the inline snapshot in ${path}, outside the project: the profile needs --allow-write=${path}`,
    );
  };
  const read = new Set<string>();
  if (load.tracksSnapshots) reportReads(load, read);
  let loading: Promise<CommandHost> | undefined;
  let loaded: CommandHost | undefined;
  const stores = () =>
    loading ??= import("./snapshot_host.ts").then(({ CommandHost }) =>
      loaded = new CommandHost({
        file,
        root: plan.root,
        isUpdating,
        loadStored,
        report,
        read,
      })
    );
  const host: SnapshotHost = child?.parentsHost(isUpdating) ?? {
    isUpdating,
    useInline,
    // An `expect` matcher cannot await, so this matches synchronously once the
    // host has loaded.
    matchEntry: (t, request) =>
      loaded?.matchEntry(t, request) ??
        stores().then((host) => host.matchEntry(t, request)),
    matchFile: async (request) => (await stores()).matchFile(request),
  };
  Object.defineProperty(globalThis, SNAPSHOT_HOST, { value: host });

  if (!(hasSnapshots || isUpdating || child || loadStored)) {
    return load.tracksSnapshots
      ? { routeNodeSnapshots: () => onFirstNodeContext(progress) }
      : {};
  }
  const [{ routeAssertSnapshot, routeFileSnapshot }, store] = await Promise.all(
    [
      import("../../snapshot/store/route.ts"),
      stores(),
    ],
  );
  return {
    routeSnapshots: (t) => routeAssertSnapshot(t, host),
    routeNodeSnapshots: () =>
      onFirstNodeContext(progress, async (assert) => {
        await store.loadStored();
        routeFileSnapshot(assert, (request) => store.matchLoadedFile(request));
      }),
  };
}

/** Tells the command, as the file unloads, which snapshot files it has read. */
function reportReads(
  { file, send, split, progress }: Load,
  read: ReadonlySet<string>,
): void {
  addEventListener("unload", () =>
    send?.({
      type: "snapshots-read",
      file,
      paths: [...read],
      loads: split ? new Set(Object.values(split.owners)).size : 1,
      isComplete: progress.isComplete,
    }));
}
