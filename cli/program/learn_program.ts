import { ConfigError, quote } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { peekTmp } from "../../support/probe.ts";
import { ALL, same } from "../../permissions/policy/grants.ts";
import { driftOf } from "../../lock/check/drift.ts";
import { describeItem } from "../reports/describe.ts";
import type { Reporter } from "../reports/findings_report.ts";
import {
  print,
  printErr,
  printError,
  printWarning,
} from "../reports/terminal.ts";
import { ceilingFor, type LockSession } from "../session/record.ts";
import { needForAll } from "../../lock/rules/unchecked.ts";
import { type Candidate, candidatesFor } from "./candidates.ts";
import { formatGrants } from "./format_grants.ts";
import { machinePathWarnings } from "./machine_paths.ts";
import { mapEntries } from "./map_entries.ts";
import { LearnedProgram } from "./program.ts";
import { recordProgram } from "./record_program.ts";
import { verifyProgram } from "./verify.ts";

/** `paddock learn --run`: records a program, verifies the least grants that work, and prints them. */
export async function learnProgram(
  session: LockSession,
  script: string,
  within: string | undefined,
  { format, html }: Reporter,
): Promise<number> {
  const { options, places } = session;
  const ceiling = ceilingFor(session, resolve(script), within);
  if (html || options.selection.paths.length > 0) {
    throw new ConfigError(
      `--run takes one script and no --html. Put the script's arguments after "--".`,
    );
  }
  if (ceiling.profile === "all") {
    printWarning(
      "Learning runs the program at least twice, first with every permission. Learn only code that you trust, or set a ceiling with --within.",
    );
  }

  const program = new LearnedProgram(session, script);
  const { log, ...record } = await recordProgram(session, program, ceiling);
  for (const item of driftOf(log, places)) {
    printWarning(`The ceiling denied ${describeItem(item)}.`);
  }
  // A server ends only when it is interrupted, and then its record is all there is.
  const isCutShort = program.wasInterrupted(record.code);
  const hasFailed = record.code !== 0 && !isCutShort;
  const needsAll = needForAll(log);
  const giveUp = (more = ""): number => {
    printError(
      `${
        quote(script)
      } exited with ${record.code} while it was recorded, so nothing is learned.${more}`,
    );
    return 1;
  };
  if (!log || (hasFailed && !needsAll)) return giveUp();
  if (hasFailed && !same(ceiling.grants, ALL)) {
    return giveUp(
      ` It ${needsAll}. Learn it without --within to try --allow-all.`,
    );
  }

  const candidates = candidatesFor({ log, ...record }, ceiling.grants, places);
  const { candidate, code } = isCutShort
    ? { candidate: candidates[0], code: record.code }
    : await verifyProgram(program, candidates);
  const isInterrupted = program.wasInterrupted(code);
  if (hasFailed && code !== 0 && !isInterrupted) {
    return giveUp(" It fails with --allow-all too.");
  }
  printErr("\n");
  if (code === 0) {
    printErr(
      `These flags are verified: ${quote(script)} exited with 0 under them.\n`,
    );
  } else if (isInterrupted) {
    printWarning(
      "Interrupted, so these flags are not verified. Try the program under them before you ship.",
    );
  } else {
    printError(
      `These flags are not verified: ${
        quote(script)
      } exited with ${code} under them. If it was denied an access above, add that. Otherwise check that it can run twice in a row.`,
    );
  }
  publish(candidate, session, script, format);
  return isInterrupted ? code : Number(code !== 0);
}

/** Prints the grants, and then what the user should know about them. */
function publish(
  { grants: ofRun, why, notes }: Candidate,
  { places, workdir }: LockSession,
  script: string,
  format: Reporter["format"],
): void {
  const [tmp, cwd] = [peekTmp()!, Deno.cwd()];
  // The runs had a temporary folder of their own.
  const grants = mapEntries(
    ofRun,
    (entry) =>
      entry.replace(workdir.tmp, () => tmp).replace(workdir.path, () => tmp),
  );
  print(
    formatGrants({ grants, why }, { script, cwd, root: places.root }, format),
  );
  [...notes, ...machinePathWarnings(grants, { ...places, tmp }, cwd)]
    .forEach(printWarning);
}
