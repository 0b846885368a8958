import { ConfigError, quote } from "../../support/errors.ts";
import { toPath } from "../../support/paths.ts";
import { suggest } from "../../support/suggest.ts";
import { replaceFile } from "../../support/text_file.ts";
import {
  driftedAbilities,
  type Findings,
  isClean,
} from "../../lock/check/findings.ts";
import { withGivenConfig } from "../options/advice.ts";
import type { Args, FlagTable } from "../options/args.ts";
import { describeUnseen } from "./abilities.ts";
import { MAY_HIDE_MORE, mayHideMore } from "./describe.ts";
import {
  formatAnnotations,
  formatMarkdown,
  formatText,
} from "./findings_formats.ts";
import { formatHtml } from "./html.ts";
import { print, printErr } from "./terminal.ts";

/** The flags that choose a report. */
export const REPORT_FLAGS: FlagTable = {
  format: "required",
  html: "required",
  report: "required",
};

const FORMATS = {
  text: formatText,
  json: (findings: Findings) =>
    `${JSON.stringify({ ...findings, ok: isClean(findings) }, null, 2)}\n`,
  markdown: formatMarkdown,
};

/** Puts findings where the command line asks for them. */
export interface Reporter {
  format: keyof typeof FORMATS;
  html?: string;
  publish(findings: Findings, root: string): void;
}

/** Takes `--format`. */
export function takeFormat(args: Args): Reporter["format"] {
  const name = args.take("format") ?? "text";
  if (Object.hasOwn(FORMATS, name)) return name as Reporter["format"];
  throw new ConfigError(
    `Unknown format ${quote(name)}.${suggest(name, Object.keys(FORMATS))}`,
  );
}

/** Takes `--format`, `--html` and `--report`. */
export function takeReporter(args: Args): Reporter {
  const [format, html, report] = [
    takeFormat(args),
    args.take("html"),
    args.take("report"),
  ];
  return {
    format,
    html,
    publish(findings, root) {
      // On standard error, so that a report can be redirected to a file.
      if (Deno.env.get("GITHUB_ACTIONS") === "true") {
        (format === "text" ? print : printErr)(
          formatAnnotations(findings, root),
        );
      }
      const shown = FORMATS[format](findings);
      print(format === "json" ? shown : withGivenConfig(shown));
      printErr(withGivenConfig(nextStep(findings)));
      if (report) replaceFile(toPath(report), FORMATS.json(findings));
      if (html) replaceFile(toPath(html), formatHtml(findings));
    },
  };
}

/** What to do about findings that fail, or what those that pass have not seen. */
function nextStep(findings: Findings): string {
  if (isClean(findings)) return describeUnseen(findings)?.concat("\n") ?? "";
  const drift = findings.rows.flatMap((
    row,
  ) => [...row.drift, ...row.denied ?? []]);
  if (
    driftedAbilities(findings).length > 0 ||
    (findings.command === "check" && drift.some(({ holders }) => holders))
  ) {
    return `${
      drift.some(mayHideMore) ? `${MAY_HIDE_MORE}\n` : ""
    }If it is all intended, run "paddock accept", which runs no code, and ${findings.command} again.\n`;
  }
  if (drift.length > 0) {
    return `Widen the profile that "paddock explain" shows, and run "paddock ${findings.command}" again.\n`;
  }
  const failed = findings.rows.filter(({ status }) => status === "failed");
  if (
    failed.length > 0 &&
    failed.every(({ cause }) => cause?.endsWith("under --locked"))
  ) {
    return `These tests act differently under Deno's permission flags, or vary from run to run. "paddock test --locked" shows what is denied.\n`;
  }
  if (findings.hasFailed) {
    return `Make the tests pass under "deno test -A", then run "paddock ${findings.command}" again.\n`;
  }
  return `${
    findings.packages.some(({ unused }) => unused.length > 0)
      ? `If a package was removed, "paddock accept --prune" drops its grants, and runs no code.\n`
      : ""
  }Run "paddock learn" for what is unused or out of date, and accept or remove each risk in config.\n`;
}
