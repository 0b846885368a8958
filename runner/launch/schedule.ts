// Decides which files share a process, and how to load a file whose tests
// need more than it has. Nothing here has an effect.

import { KINDS } from "../../support/kinds.ts";
import { IS_WINDOWS, toArgument } from "../../support/paths.ts";
import {
  ALL,
  type Grants,
  isRestricted,
  listed,
  mapKinds,
  same,
  uniteGrant,
} from "../../permissions/policy/grants.ts";
import { narrow, revocations, widen } from "../../permissions/policy/narrow.ts";
import type { FilePlan } from "../protocol/plan.ts";
import type { TestFile } from "./discover.ts";

/** One load of a test file. */
export interface Part extends TestFile {
  plan: FilePlan;
}

/** One `deno test` process. */
export interface Job {
  /** What its flags grant. Each file gives up what is not its own. */
  grants: Grants;
  parts: Part[];
  /** Whether its tests may list the variables that they hold. */
  listsEnv?: boolean;
}

/** Each file revokes the entries of all the others, so their number is bounded. */
const MAX_SHARED_ENTRIES = 256;

/** Puts files into as few processes as can still confine each one exactly. */
export function groupIntoJobs(parts: readonly Part[]): Job[] {
  const groups: {
    grants: Grants;
    members: Grants[];
    sort: string;
    parts: Part[];
  }[] = [];
  const byGrants = new Map<string, Part[]>();
  const place = (sort: string, held: Grants): Part[] => {
    for (const group of groups) {
      const shared = group.sort === sort &&
        share(group.grants, group.members, held);
      if (!shared) continue;
      group.grants = shared;
      group.members.push(held);
      return group.parts;
    }
    groups.push({ grants: held, members: [held], sort, parts: [] });
    return groups.at(-1)!.parts;
  };
  for (const part of parts) {
    const sort = `${part.docOnly} ${listsEnv(part)}`;
    const key = sort + JSON.stringify(part.plan.held);
    if (!byGrants.has(key)) byGrants.set(key, place(sort, part.plan.held));
    byGrants.get(key)!.push(part);
  }
  return groups.flatMap(({ grants, parts }) =>
    perCommandLine(parts).map((parts) => ({
      grants,
      parts,
      listsEnv: listsEnv(parts[0]),
    }))
  );
}

/** How many characters of files a command line has room for. All of one may have 32,767 on Windows, and 1 MiB on macOS. */
const ROOM_FOR_FILES = IS_WINDOWS ? 18_000 : 500_000;

/** Cuts a list of files into runs that each fit a command line. */
export function perCommandLine<T extends { path: string }>(
  files: readonly T[],
): T[][] {
  const runs: T[][] = [];
  let room = 0;
  for (const file of files) {
    const size = toArgument(file.path).length + '"" '.length;
    if (size > room) {
      runs.push([]);
      room = ROOM_FOR_FILES;
    }
    runs.at(-1)!.push(file);
    room -= size;
  }
  return runs;
}

/** What makes a listing work would take `-A` from a file that has it. */
function listsEnv({ plan: { lock, held } }: Part): boolean {
  return !!lock?.listsEnv && !same(held, ALL);
}

/** Grants that serve a group and one more file, if there are any. */
function share(
  grants: Grants,
  members: Grants[],
  added: Grants,
): Grants | undefined {
  const shared = mapKinds((kind) => uniteGrant(grants[kind], added[kind]));
  const size = KINDS.reduce(
    (sum, kind) => sum + listed(shared[kind]?.allow).length,
    0,
  );
  if (size > MAX_SHARED_ENTRIES) return undefined;
  const isExactFor = (held: Grants) =>
    KINDS.every((kind) => {
      const [all, needed] = [shared[kind], held[kind]];
      if (same(all, needed)) return true;
      // Beside a deny list, further entries can change which entry wins.
      if (isRestricted(all) && needed?.allow) return false;
      // The runtime denies writing to each program that it may run.
      if (kind === "run" && all?.allow !== true && held.write) return false;
      return revocations(kind, all, needed) !== undefined;
    });
  return isExactFor(added) && members.every(isExactFor) ? shared : undefined;
}

/**
 * The loads that serve every grant set that a file's tests want: one, unless
 * their deny or ignore lists conflict.
 */
export function partsFor(part: Part, wanted: readonly Grants[]): Part[] {
  const base = part.plan.held;
  const loads: { held: Grants; members: Grants[] }[] = [];
  const owners: Record<string, number> = {};
  for (const grants of wanted) {
    let index = loads.findIndex(({ held, members }) => {
      const wider = widen(held, grants);
      return members.every((member) => narrow(wider, member));
    });
    if (index < 0) index = loads.push({ held: base, members: [] }) - 1;
    loads[index].held = widen(loads[index].held, grants);
    loads[index].members.push(grants);
    owners[JSON.stringify(grants)] = index;
  }
  return loads.map(({ held }, index) => ({
    ...part,
    plan: {
      ...part.plan,
      held,
      split: loads.length > 1 ? { index, owners } : undefined,
      mayAsk: false,
    },
  }));
}

/** The broker cannot tell a process's threads apart, so each runs one file at a time. */
export function recordingJobs(parts: readonly Part[], count: number): Job[] {
  const shares = Map.groupBy(
    parts,
    ({ docOnly }, index) => docOnly ? -1 : index % count,
  );
  return [...shares.values()].flatMap(perCommandLine).map((parts) => ({
    grants: ALL,
    parts,
  }));
}
