// What a lock has gained and lost, for `diff` and `accept`.

import { visible } from "../../snapshot/text/diff.ts";
import type { Changed, HolderChange } from "../../lock/store/changes.ts";
import { describeGrant } from "./describe.ts";
import { code, withinLimit } from "./markdown.ts";
import { plural, style } from "./terminal.ts";

const KINDS = ["added", "removed"] as const;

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
  return `${plural(added, "grant")} added | ${removed} removed`;
}

/** A line for each grant, under its holder. */
export function changesAsText(changes: HolderChange[]): string {
  const blocks = changes.map((change) => {
    const lines = KINDS.flatMap((kind) =>
      change[kind].map((grant) =>
        `  ${style(kind === "added" ? "yellow" : "green", kind.padEnd(8))} ${
          visible(describe(grant))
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
    changes.flatMap(({ name, [kind]: grants }) =>
      grants.map((grant) =>
        `| ${kind === "added" ? "**added**" : kind} | ${code(name)} | ${
          code(describe(grant))
        } |`
      )
    )
  );
  return withinLimit(
    `### paddock.lock since ${code(ref)}\n\n${summaryOf(changes)}\n`,
    [["| | Who | Grant |\n|---|---|---|\n", rows]],
  );
}
