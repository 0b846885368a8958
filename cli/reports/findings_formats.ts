import { relative, resolve } from "../../support/paths.ts";
import { visible } from "../../snapshot/text/diff.ts";
import { byDanger } from "../../lock/check/danger.ts";
import { type Findings, isClean } from "../../lock/check/findings.ts";
import { grantsOf } from "../../lock/file/entry.ts";
import { describeUnseen } from "./abilities.ts";
import {
  describeItems,
  describeNewGrants,
  MAY_HIDE_MORE,
  mayHideMore,
  sortedPackages,
  summaryOf,
} from "./describe.ts";
import type { Failure } from "./junit.ts";
import { type Line, linesOf, SEVERITY } from "./lines.ts";
import { code, withinLimit } from "./markdown.ts";
import { plural, style } from "./terminal.ts";

const COLORS = { error: "red", warning: "yellow", notice: "green" } as const;

/** A compact table for a terminal. */
export function formatText(findings: Findings): string {
  const all = linesOf(findings);
  const label = ({ kind }: Line) =>
    style(COLORS[SEVERITY[kind]], kind.padEnd(8));
  const isApart = ({ others, isAbility }: Line) =>
    others !== undefined || isAbility;
  const grants = all.filter(isApart).map((line) =>
    `  ${label(line)} ${visible(line.text)}${
      line.isAbility
        ? ""
        : ` ${style("gray", visible(`(${line.place}: ${testsOf(line)})`))}`
    }\n`
  );
  const placed = all.filter((line) => !isApart(line));
  const blocks = [...Map.groupBy(placed, (line) => line.place)].map(
    ([place, lines]) => {
      const width = Math.min(
        40,
        lines.reduce(
          (most, { test = "" }) => Math.max(most, visible(test).length),
          0,
        ),
      );
      const rows = lines.map((line) =>
        `  ${label(line)} ${
          line.test === undefined ? "" : `${visible(line.test).padEnd(width)}  `
        }${visible(line.text)}\n`
      );
      return `${style("bold", visible(place))}\n${rows.join("")}\n`;
    },
  );
  return `${grants.join("")}${grants.length > 0 ? "\n" : ""}${blocks.join("")}${
    summaryOf(findings).replace(/^\w+/, (word) =>
      style(word === "ok" ? "green" : "red", word))
  }\n`;
}

/** The test of a line, and how many others it is about. */
function testsOf({ test, others }: Line): string | undefined {
  return others ? `${test}, and ${plural(others, "other test")}` : test;
}

/** A table for a pull request. */
export function formatMarkdown(findings: Findings): string {
  const order = Object.keys(COLORS);
  const lines = linesOf(findings).sort((a, b) =>
    order.indexOf(SEVERITY[a.kind]) - order.indexOf(SEVERITY[b.kind])
  );
  const packages = sortedPackages(findings);
  const wanting = packages.filter(describeNewGrants).map((row) =>
    `- **${code(row.release ?? row.name)}** newly wants ${
      code(describeNewGrants(row))
    }`
  );
  const rows = lines.map((line) =>
    `| ${SEVERITY[line.kind] === "error" ? `**${line.kind}**` : line.kind} | ${
      [line.place, testsOf(line), line.text].map(code).join(" | ")
    } |`
  );
  const holdings = packages.filter((row) => grantsOf(row.entry).length > 0)
    .map(({ name, entry }) =>
      `| ${code(name)} | ${code(describeItems(byDanger(grantsOf(entry))))} |`
    );
  const note = findings.rows.some(({ drift }) => drift.some(mayHideMore))
    ? MAY_HIDE_MORE
    : isClean(findings) && describeUnseen(findings);
  return withinLimit(
    `### paddock ${findings.command}\n\n${summaryOf(findings)}\n${
      note ? `\n${note}\n` : ""
    }`,
    [
      ["", wanting],
      ["| | Where | Test | What |\n|---|---|---|---|\n", rows],
      ["| Who | May reach for |\n|---|---|\n", holdings],
    ],
  );
}

/** Workflow commands, which GitHub shows beside the code. */
export function formatAnnotations(findings: Findings, root: string): string {
  const workspace = Deno.env.get("GITHUB_WORKSPACE") || root;
  const data = (text: string) => text.replace(/[%\r\n]/g, encodeURIComponent);
  const property = (text: string) =>
    data(text).replace(/[:,]/g, encodeURIComponent);
  return linesOf(findings).filter(({ kind }) => SEVERITY[kind] !== "notice")
    .map((line) => {
      const projectSource = line.source?.package ? undefined : line.source;
      const file = projectSource?.file ?? line.file;
      const where = [
        file && `file=${property(relative(workspace, resolve(root, file)))}`,
        projectSource && `line=${projectSource.line}`,
        `title=Paddock ${line.kind}`,
      ];
      return `::${SEVERITY[line.kind]} ${where.filter(Boolean)}::${
        data(`${line.test ?? line.place}: ${line.text}`)
      }\n`;
    }).join("");
}

/** Drift, as failed cases of a JUnit report. Code that catches a denial still passes its test. */
export function driftAsFailures(findings: Findings): Failure[] {
  return linesOf(findings).filter(({ kind }) => kind === "drift")
    .map(({ place, test, text, isAbility }) => ({
      suite: isAbility ? place : `./${place}`,
      name: `${test ?? "ability"} (drift)`,
      message: text,
    }));
}
