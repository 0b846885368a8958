// The report of a project's last `check` or `scan`, for `accept`.

import { statOrUndefined } from "../../support/probe.ts";
import { replaceFile } from "../../support/text_file.ts";
import type { Findings } from "../../lock/check/findings.ts";
import { cachePath } from "../../lock/file/cache_file.ts";
import type { Places } from "../../lock/file/places.ts";
import {
  changedInput,
  type CheckInputs,
  driftInputs,
  projectInputs,
} from "../../lock/store/check_inputs.ts";
import { denoLockPath } from "../../lock/store/dependencies.ts";
import { readReport } from "../reports/read_report.ts";
import { printWarning } from "../reports/terminal.ts";

function pathFor(places: Places): Promise<string | undefined> {
  return cachePath(places, ".json");
}

/** The report as it is kept. One from an earlier Paddock has no `inputs`. */
type KeptReport = Findings & { inputs?: CheckInputs };

/**
 * Removes the last report, so that a check that is stopped leaves none. Gives the
 * function that keeps what this check finds lacking, if it finds anything.
 */
export async function startLastCheck(
  places: Places,
): Promise<(findings: Findings) => Promise<void>> {
  const path = await pathFor(places);
  const remove = () => {
    if (path && statOrUndefined(path)) Deno.removeSync(path);
  };
  await warnOfFailure(remove);
  const atStart = await projectInputs(places);
  // Deno itself may write this one during the run.
  delete atStart[denoLockPath(places) ?? ""];
  return (findings) =>
    warnOfFailure(async () => {
      const rows = findings.rows.filter(({ drift, wanted }) =>
        drift.length > 0 || wanted
      );
      const gains = findings.scan?.gains ?? [];
      const isEmpty = rows.length + gains.length === 0 &&
        findings.command !== "scan";
      if (!path || isEmpty) return remove();
      const inputs = {
        ...await projectInputs(places),
        ...atStart,
        ...await driftInputs(rows, gains, places),
      };
      replaceFile(
        path,
        JSON.stringify({ ...findings, rows, inputs } satisfies KeptReport),
      );
    });
}

async function warnOfFailure(fn: () => void | Promise<void>): Promise<void> {
  try {
    await fn();
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
    printWarning(
      `Cannot keep this report for "paddock accept": ${error.message}. Write one with --report, and name that.`,
    );
  }
}

/** The last report, if there is one, and why it is out of date if it is. */
export async function readLastCheck(
  places: Places,
): Promise<{ report: Findings; staleBecause?: string } | undefined> {
  const path = await pathFor(places);
  if (!path || !statOrUndefined(path)) return undefined;
  const report: KeptReport = readReport(path);
  if (!report.inputs) {
    return { report, staleBecause: "an earlier Paddock wrote it" };
  }
  const changed = await changedInput(report.inputs, places);
  return {
    report,
    staleBecause: changed && `${changed} has changed since that check`,
  };
}
