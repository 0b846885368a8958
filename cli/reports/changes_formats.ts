// What a lock has gained and lost, for `diff` and `accept`.

import { visible } from "../../snapshot/text/diff.ts";
import type { Ability } from "../../lock/file/abilities.ts";
import type { Changed, HolderChange } from "../../lock/store/changes.ts";
import { countAbilities, describeAbility } from "./abilities.ts";
import { describeGrant } from "./describe.ts";
import { code, withinLimit } from "./markdown.ts";
import { plural, style } from "./terminal.ts";

const KINDS = ["added", "removed"] as const;

type Kind = typeof KINDS[number];

const MARKS = {
  anyCaller: "for any package",
  oldRules: "with any secret that it covers",
};

function describe(grant: Changed): string {
  return describeGrant(grant) + (grant.why ? `, as it ${grant.why}` : "") +
    (grant.on ? `, on ${grant.on}` : "") +
    (grant.marks ?? []).map((mark) => `, ${MARKS[mark]}`).join("");
}

function summaryOf(changes: HolderChange[]): string {
  const [added, removed] = KINDS.map((kind) =>
    changes.flatMap((change) => change[kind]).length
  );
  const [gained, lost] = KINDS.map((kind) =>
    changes.flatMap((change) => abilitiesOf(change, kind)).length
  );
  return `${plural(added, "grant")} added | ${removed} removed${
    gained + lost > 0
      ? ` | ${countAbilities(gained)} gained | ${lost} lost`
      : ""
  }`;
}

function abilitiesOf(
  { gained = [], lost = [] }: HolderChange,
  kind: Kind,
): readonly Ability[] {
  return kind === "added" ? gained : lost;
}

/** A holder's grants and abilities of one kind, in words. */
function textsOf(change: HolderChange, kind: Kind): string[] {
  return [
    ...change[kind].map(describe),
    ...abilitiesOf(change, kind).map(describeAbility),
  ];
}

/** A line for each grant, under its holder. */
export function changesAsText(changes: HolderChange[]): string {
  const blocks = changes.map((change) => {
    const lines = KINDS.flatMap((kind) =>
      textsOf(change, kind).map((text) =>
        `  ${style(kind === "added" ? "yellow" : "green", kind.padEnd(8))} ${
          visible(text)
        }\n`
      )
    );
    return `${style("bold", visible(change.name))}\n${lines.join("")}\n`;
  });
  return `${blocks.join("")}${summaryOf(changes)}\n`;
}

/** A table for a pull request. */
export function changesAsMarkdown(
  changes: HolderChange[],
  ref: string,
): string {
  const rows = KINDS.flatMap((kind) =>
    changes.flatMap((change) =>
      textsOf(change, kind).map((text) =>
        `| ${kind === "added" ? "**added**" : kind} | ${code(change.name)} | ${
          code(text)
        } |`
      )
    )
  );
  return withinLimit(
    `### paddock.lock since ${code(ref)}\n\n${summaryOf(changes)}\n`,
    [["| | Who | Grant |\n|---|---|---|\n", rows]],
  );
}
