// The hosts that a project's modules come from.

import { DEFAULT_IMPORTS } from "../../permissions/policy/grants.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import type { Places } from "../../lock/file/places.ts";
import { denoLockPath, mappedImports } from "../../lock/store/dependencies.ts";
import { readLock } from "../../lock/store/open_lock.ts";
import { dataOf } from "./test_task.ts";

/** `--allow-import` for the hosts in the import maps, deno.lock and paddock.lock, unless Deno allows them all anyway. */
export function importArgs(places: Places): string[] {
  const { remote, redirects } = dataOf(denoLockPath(places));
  const urls = [
    ...mappedImports(places),
    ...Object.keys({ ...Object(remote), ...Object(redirects) }),
  ].filter((specifier) => /^https?:\/\//.test(specifier));
  const granted = (readLock(places)?.grants ?? []).flatMap((grant) =>
    grant.permission === "import" ? grant.value ?? [] : []
  );
  const further = new Set([...urls.map(toHost), ...granted])
    .difference(new Set(DEFAULT_IMPORTS));
  // A list replaces Deno's own.
  return further.size > 0
    ? [`--allow-import=${[...[...further].sort(), ...DEFAULT_IMPORTS]}`]
    : [];
}
