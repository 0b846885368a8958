import { UNRECORDED } from "../../../support/probe.ts";
import { hideGuardedPaths } from "../../../support/wrapping/guarded_stats.ts";
import { replace, wrapCall } from "../../../support/wrapping/wrap.ts";
import type { RecordingPlan } from "../../protocol/journal_messages.ts";
import { Announcer } from "./announcer.ts";
import { announceDenoCalls } from "./calls/deno_calls.ts";
import { announceEnvCalls } from "./calls/env_calls.ts";
import type { Journal } from "./journal.ts";
import { announceNodeCalls } from "./calls/node_calls.ts";
import { announcePermissionCalls } from "./calls/permission_calls.ts";
import { holdChanges } from "./stubs.ts";
import { announceWorkers } from "./calls/worker_calls.ts";

/**
 * Has this thread announce each call that may ask for a permission. Loading
 * Node's modules takes as long as a small test file does, so without `usesNode`
 * that waits until something touches `process`.
 */
export function announceCalls(
  journal: Journal,
  plan: RecordingPlan,
  usesNode: boolean,
): void {
  const announcer = new Announcer(journal, plan);
  Object.defineProperty(globalThis, UNRECORDED, {
    value: journal.unrecorded.bind(journal),
  });
  announcePermissionCalls(journal);
  hideGuardedPaths();
  announceDenoCalls(announcer);
  holdChanges();
  announceEnvCalls(announcer);
  announceWorkers(announcer, globalThis);
  hideMkdirProbes(journal);

  const { get, set } = Object.getOwnPropertyDescriptor(globalThis, "process")!;
  const announceNode = () =>
    journal.unrecorded(() => announceNodeCalls(announcer));
  if (usesNode || !get) return announceNode();
  Object.defineProperty(globalThis, "process", {
    get() {
      Object.defineProperty(globalThis, "process", { get, set });
      announceNode();
      return process;
    },
  });
}

/**
 * A recursive `node:fs` mkdir stats each folder above its path until one
 * exists, and works even if that is denied. The paths depend on the disk, so
 * they are not recorded.
 */
function hideMkdirProbes(journal: Journal): void {
  replace(Deno, "statSync", (real) =>
    wrapCall(real, (self, args) => {
      const stat = () => Reflect.apply(real, self, args);
      return journal.current?.api.startsWith("fs.mkdir")
        ? journal.unrecorded(stat)
        : stat();
    }));
}
