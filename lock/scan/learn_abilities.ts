import type { ScanFindings } from "../check/findings.ts";
import type { Lock } from "../engine/lock.ts";
import { abilitiesNotIn, toAbilities } from "../file/abilities.ts";
import { ANY_PLATFORM } from "../file/npm_folders.ts";
import { isGone } from "../store/is_gone.ts";

/**
 * The lock with what a scan found, and the scan's findings with what that changed. With
 * `prunes`, abilities that a package has lost go, and so do packages that have left the
 * project. One that is only not installed here stays, as do those of other platforms.
 */
export function learnAbilities(
  lock: Lock,
  scan: ScanFindings | undefined,
  prunes: boolean,
): { lock: Lock; scan?: ScanFindings } {
  if (!scan) return { lock };
  const before = lock.data.abilities;
  const found = new Map(scan.packages.map(({ name, can }) => [name, can]));
  const kept = [...before ?? []].filter(([key]) =>
    !prunes || key.includes(ANY_PLATFORM) ||
    (!found.has(key) && !isGone(key, lock.places))
  );
  const after = toAbilities([...kept, ...found]);
  return {
    lock: lock.withAbilities(after),
    scan: {
      ...scan,
      isFirst: !before,
      lost: [...abilitiesNotIn(before, after)].map(([name, can]) => ({
        name,
        can,
      })),
    },
  };
}
