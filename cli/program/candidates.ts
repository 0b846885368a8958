// Works out which grants to verify: the least first, and then wider ones.

import { quote } from "../../support/errors.ts";
import { isWithin } from "../../support/paths.ts";
import { HOME_VARIABLE } from "../../support/probe.ts";
import { ALL, type Grants, same } from "../../permissions/policy/grants.ts";
import { opensOnlyWithAll } from "../../permissions/policy/policy.ts";
import { intersectGrants } from "../../runner/protocol/locked.ts";
import type { AccessLog, Operation } from "../../lock/entries/access_log.ts";
import { nameContextOf } from "../../lock/entries/random_names.ts";
import { toPortableEntry } from "../../lock/entries/to_entry.ts";
import {
  type LockEntry,
  permissionOf,
  uniteEntries,
} from "../../lock/file/entry.ts";
import type { Places } from "../../lock/file/places.ts";
import { groupOf } from "../../lock/file/variables.ts";
import { exactGrants } from "./exact_grants.ts";
import { COLOR_SWITCHES } from "./program_preload.ts";
import type { ProgramRecord } from "./record_program.ts";

/** Grants that may be enough for a program. */
export interface Candidate {
  grants: Grants;
  /** For each grant of a whole permission, what made it necessary. */
  why: LockEntry["why"];
  /** What these grants have beyond the least, for a message. */
  adds?: string;
  /** What the user should know about these grants. */
  notes: string[];
}

/** What a wider candidate adds to the least. */
interface Widening {
  adds: string;
  entry?: LockEntry;
  operations?: Operation[];
}

/** The candidates for a record, in the order in which to try them. None exceeds the ceiling. */
export function candidatesFor(
  { log, operations, code }: Required<ProgramRecord>,
  ceiling: Grants,
  places: Places,
): Candidate[] {
  const { guarded = [], missing = [], above = [], needed = [] } = Object
    .groupBy(operations, (operation) => sortOut(operation, places));
  const lists = log.fallbacks.has("listing");
  const needsAll = log.fallbacks.get("all");
  // Code that detects colour or CI stops at the first variable that is set, which is another on each machine.
  const detects = operations.some(({ permission, value, isChange }) =>
    permission === "env" && !isChange && groupOf(value ?? "")
  );

  const build = (...widenings: Widening[]): Candidate => {
    const used = [...needed, ...widenings.flatMap((w) => w.operations ?? [])];
    const entry = uniteEntries(
      toPortableEntry(used, nameContextOf([log], [], places)),
      ...widenings.map(({ entry }) => entry ?? {}),
    );
    const grants = intersectGrants(exactGrants(entry, used, places), ceiling);
    const ignores = (lists || detects) && grants.env?.allow !== true;
    return {
      grants: ignores
        ? { ...grants, env: { ...grants.env, ignore: true } }
        : grants,
      why: entry.why,
      adds: widenings.map(({ adds }) => adds).join(" and "),
      notes: [
        ...leftOut(
          guarded,
          "Deno opens such a path only with --allow-all, so the program gets an error there.",
        ),
        ...needsAll && guarded.length === 0
          ? [
            `The program ${needsAll.why?.read}. Without --allow-all, it gets an error there.`,
          ]
          : [],
        ...leftOut(
          missing,
          "No such program is installed here. If it is where you ship, add it to --allow-run.",
        ),
        ...leftOut(
          above.filter((operation) => !used.includes(operation)),
          "The program looks at folders above the project, and Deno would let it read all that is in them. It gets an error there.",
        ),
        ...ignores ? [lists ? LISTING_NOTE : DETECTION_NOTE] : [],
      ],
    };
  };

  // A program that failed while it was recorded already had all that these add.
  const widenings = code === 0 ? wideningsFor(log, needed, above) : [];
  const candidates = [
    build(),
    ...widenings.map((widening) => build(widening)),
    build(...widenings),
    ...needsAll && same(ceiling, ALL)
      ? [{
        grants: ALL,
        why: needsAll.why,
        adds: "--allow-all",
        notes: [ALL_NOTE],
      }]
      : [],
  ];
  return candidates.filter(({ grants }, index) =>
    candidates.findIndex((other) => same(other.grants, grants)) === index
  );
}

const ALL_NOTE =
  "The program needs --allow-all, since no narrower flag allows that call, and neither can the recorder. To ship with less, have the program do without the call.";

const DETECTION_NOTE =
  "The program detects colour, CI or the like, and reads other variables on another machine. With --ignore-env, any variable that is not in --allow-env reads as unset and throws no error.";

const LISTING_NOTE =
  "The program lists the environment. With --ignore-env it sees only the variables in --allow-env, and so may a program that it starts. Add any other that it should see.";

/** Why an operation gets no grant at first, or else `needed`. */
function sortOut(
  { permission, value, isMissing }: Operation,
  { root, tmp }: Places,
) {
  if (value === null) return "needed";
  if (isMissing) return "missing";
  if (permission === "env" && COLOR_SWITCHES.includes(value)) return "free";
  if (opensOnlyWithAll(permissionOf(permission), value)) return "guarded";
  const isAbove = permissionOf(permission) === "read" && value !== tmp &&
    [root, Deno.cwd()].every((at) => value !== at && isWithin(at, value));
  return isAbove ? "above" : "needed";
}

function wideningsFor(
  { fallbacks }: AccessLog,
  needed: Operation[],
  above: Operation[],
): Widening[] {
  const queried = [...fallbacks].flatMap(([kind, entry]) =>
    kind === "all" || kind === "listing" ? [] : entry
  );
  const lists = fallbacks.has("listing");
  const runs = needed.some(({ permission }) => permission === "run");
  const widenings: (Widening | false)[] = [
    // `node:child_process` hands a program only the variables that a listing shows.
    lists && runs && {
      adds: `PATH and ${HOME_VARIABLE}`,
      entry: { env: ["PATH", HOME_VARIABLE] },
    },
    queried.length > 0 && {
      adds: "the permissions that it queries",
      entry: uniteEntries(...queried),
    },
    lists && {
      adds: "all of --allow-env",
      entry: { env: true, why: { env: "lists the environment" } },
    },
    above.length > 0 && {
      adds: "the folders above the project",
      operations: above,
    },
  ];
  return widenings.filter((widening) => widening !== false);
}

function leftOut(operations: Operation[], reason: string): string[] {
  const values = [...new Set(operations.map(({ value }) => value))].sort();
  if (values.length === 0) return [];
  const more = values.length > 4 ? ` and ${values.length - 4} more` : "";
  const names = values.slice(0, 4).map((value) => quote(value)).join(", ");
  return [`The flags leave out ${names}${more}. ${reason}`];
}
