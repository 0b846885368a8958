// A context of `node:test` hides the runtime's, so a stand-in gives its names.

import type { SnapshotContext } from "../text/types.ts";

const SEPARATOR = " > ";

const standIns = new Map<string, Deno.TestContext>();

/** A test's context as the runtime would give it, as far as snapshots need it. */
export function toDenoContext(context: SnapshotContext): Deno.TestContext {
  const { origin, fullName } = Object(context);
  if (typeof origin === "string") return context as Deno.TestContext;
  if (typeof fullName === "string") return standInFor(fullName);
  throw new TypeError("Expected the test's context as the first argument");
}

/** Whether a context stands in for one of `node:test`. */
export function isStandIn(t: Deno.TestContext): boolean {
  return !("step" in t);
}

function standInFor(fullName: string): Deno.TestContext {
  if (!standIns.has(fullName)) {
    const names = fullName.split(SEPARATOR);
    standIns.set(fullName, {
      name: names.pop(),
      origin: Deno.mainModule,
      parent: names.length > 0 ? standInFor(names.join(SEPARATOR)) : undefined,
    } as Deno.TestContext);
  }
  return standIns.get(fullName)!;
}
