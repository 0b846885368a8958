// Compares a recorded run with a lock by project. It changes nothing.

import { relative } from "../../support/paths.ts";
import { driftOf, wantsOf } from "../check/drift.ts";
import { emptyRow, type Row } from "../check/findings.ts";
import { unusedIn } from "../check/unused.ts";
import { namingOf } from "../entries/random_names.ts";
import type { Naming } from "../entries/to_entry.ts";
import { byHolder, scopeKey, seenIn, type Trail } from "../entries/trail.ts";
import { LOCKED } from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import type { CheckedRun, Comparison } from "../lock.ts";
import type { Outcomes } from "../record/outcomes.ts";
import { grantsFor } from "../rules/general.ts";
import { gapIn } from "./gaps.ts";
import { holderRows, type Holders, needsByHolder } from "./holders.ts";

/** What a run reached for beyond the lock, and what it had no use for. */
export function compare(
  run: CheckedRun,
  holders: Holders,
  places: Places,
): Comparison {
  const trails = [...run.trails.values()];
  const naming = namingOf(trails, [...holders.values()], places);
  const beyond = trails.flatMap((trail) => seenIn(trail, "beyond"));
  const wanted = needsByHolder(
    beyond,
    naming,
    holders,
    ({ lacking }) => lacking ?? [],
  );
  const rows = run.paths.flatMap((path) =>
    testRows(
      path,
      run.verdictsFor(path),
      run.trails,
      naming,
      (trail) => driftOf(trail, places, holders, wanted),
    )
  );

  const used = byHolder(trails.flatMap((trail) => seenIn(trail, "allow")));
  const hints = trails.flatMap((trail) => [...trail.hints.values()]);
  const isClean = beyond.length === 0 &&
    rows.every(({ status }) => status !== "failed");
  const gap = isClean ? gapIn(rows, holders, used, places) : "it failed";
  const wants = wantsOf(rows);
  return {
    rows,
    gap,
    ...holderRows([...holders.keys(), ...wanted.keys()], (key) => {
      const entry = holders.get(key) ?? {};
      const idle = unusedIn(
        entry,
        used.get(key) ?? [],
        places,
        key === LOCKED ? hints : [],
      );
      return {
        entry,
        ...wants.get(key),
        wanted: wanted.get(key),
        ...run.isWhole && !gap && (run.shard ? { idle } : { unused: idle }),
      };
    }),
  };
}

/** The rows of one test file. A row's entry has the grants that it used. */
export function testRows(
  path: string,
  outcomes: Outcomes,
  trails: Map<string, Trail>,
  naming: Naming,
  driftIn: (trail?: Trail) => Row["drift"],
): Row[] {
  const file = relative(naming.places.root, path);
  return outcomes.testsOf(path).map((test) => {
    const trail = trails.get(scopeKey({ file: path, test }));
    return {
      ...emptyRow(
        file,
        test,
        outcomes.of(path, test),
        grantsFor(seenIn(trail, "allow"), naming),
      ),
      drift: driftIn(trail),
      ...outcomes.isPartial(path, test) && { isPartial: true },
    };
  });
}
