// Signs that a test may need more under real flags than its accesses show.
// Learning adds what one suggests only if the test then passes, and fails without.

import { KINDS } from "../../support/kinds.ts";
import { opensOnlyWithAll } from "../../permissions/policy/policy.ts";
import type { Call, Message } from "../../runner/protocol/journal_messages.ts";
import { spell } from "../entries/to_entry.ts";
import type { Hint, Seen, Trail } from "../entries/trail.ts";
import { kindOf, type LockEntry, uniteEntries } from "../file/entry.ts";
import { checkValue } from "../file/lock_file.ts";
import { type Places, toLockPath } from "../file/places.ts";
import { LISTING } from "../file/variables.ts";
import { ANY } from "../file/wildcards.ts";

/** An access that was asked for. */
interface Asked {
  type: "access";
  access: Seen;
  located: string | null;
  call?: Call;
}

/** How many characters `mkdtemp` adds to its prefix. */
const MKDTEMP_LENGTH = 6;

/** Notes what a line of the journal, or an access, suggests. */
export function noteHints(
  trail: Trail,
  event: Message | Asked,
  places: Places,
): void {
  const add = (hint: Hint, entry: LockEntry) =>
    void trail.hints.set(
      hint,
      uniteEntries(trail.hints.get(hint) ?? {}, entry),
    );
  const addAll = (cause: string) =>
    add("all", {
      ...Object.fromEntries(KINDS.map((kind) => [kind, true])),
      why: { read: `${cause}, which takes every permission` },
    });

  if (event.type === "needs-all") addAll(event.cause);
  if (event.type === "query" && KINDS.includes(event.permission)) {
    const { permission } = event;
    const value = event.value && spell(permission, event.value, places);
    if (value && checkValue(permission, value)) return;
    add("query", {
      [permission]: value ? [value] : true,
      why: { [permission]: "asks whether it holds the whole kind" },
    });
  }
  if (
    event.type === "revoke" && event.value && KINDS.includes(event.permission)
  ) {
    add("revoke", {
      [event.permission]: true,
      why: {
        [event.permission]:
          "revokes part of a grant, and Deno would drop the rest",
      },
    });
  }
  if (event.type !== "access") return;
  const { access: { permission, value }, located, call } = event;
  if (value === LISTING && !trail.hints.has("listing")) {
    add("listing", {
      env: true,
      why: {
        env: "needs more of the environment than the variables that it names",
      },
    });
  }
  if (
    event.access.result !== "free" && located &&
    opensOnlyWithAll(kindOf(permission), located)
  ) {
    addAll(
      `opens ${toLockPath(located, places)}${
        call ? ` with ${call.api}()` : ""
      }`,
    );
  }
  if (
    permission === "write" && call?.api.includes("mkdtemp") &&
    value !== places.tmp
  ) {
    trail.patterns.add(
      toLockPath(value!, places).slice(0, -MKDTEMP_LENGTH) + ANY,
    );
  }
}
