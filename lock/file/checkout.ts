// What lies around a project and moves with it, so that a relative path holds.

import { ancestors, dirname, isWithin, resolve } from "../../support/paths.ts";
import { peekTmp, statOrUndefined } from "../../support/probe.ts";
import type { Landmarks } from "../../permissions/policy/portable_values.ts";

/**
 * The repositories that hold a project, and the working folder. A folder that
 * is or holds one of `shared`, such as home, does not count.
 */
export function checkoutOf(
  root: string,
  shared: (string | undefined)[],
): string[] {
  const above = ancestors(root).slice(0, -1).filter((folder) =>
    !shared.some((place) => place && isWithin(place, folder))
  );
  const cwd = Deno.cwd();
  return [
    ...above.filter((folder) => statOrUndefined(resolve(folder, ".git"))),
    ...above.some((folder) => isWithin(cwd, folder)) ? [cwd] : [],
  ];
}

/** Whether a path outside the project moves with it. */
export function isNearby(
  path: string,
  { root, tmp, home, checkout = [] }: Landmarks & {
    checkout?: readonly string[];
  },
): boolean {
  if (isWithin(path, root)) return false;
  if (checkout.some((folder) => isWithin(path, folder))) return true;
  const parent = dirname(root);
  return isWithin(path, parent) &&
    ![home, tmp, peekTmp(), dirname(parent)].includes(parent) &&
    !(home && isWithin(path, home) && !isWithin(root, home));
}
