// The report of a project's last `check`, for `accept`. A check writes nothing in
// the project, so it lies in Deno's cache, which no general grant can write.

import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { replaceFile } from "../../support/text_file.ts";
import type { Findings } from "../../lock/check/findings.ts";
import type { Places } from "../../lock/file/places.ts";
import { printWarning } from "../reports/terminal.ts";

async function pathFor({ root, denoDir }: Places): Promise<string | undefined> {
  const digest = await crypto.subtle.digest(
    "SHA-256",
    new TextEncoder().encode(root),
  );
  return denoDir &&
    resolve(
      denoDir,
      "paddock",
      `${new Uint8Array(digest).toHex().slice(0, 32)}.json`,
    );
}

/** Keeps what a check found lacking. One that found nothing leaves nothing. */
export async function keepLastCheck(
  findings: Findings,
  places: Places,
): Promise<void> {
  const path = await pathFor(places);
  const rows = findings.rows.filter(({ drift, wanted }) =>
    drift.length > 0 || wanted
  );
  if (!path) return;
  try {
    if (rows.length > 0) {
      replaceFile(path, JSON.stringify({ ...findings, rows }));
    } else if (statOrUndefined(path)) Deno.removeSync(path);
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
    printWarning(
      `Cannot keep this report for "paddock accept": ${error.message}. Write one with --report, and name that.`,
    );
  }
}

/** Where that report is, if there is one. */
export async function findLastCheck(
  places: Places,
): Promise<string | undefined> {
  const path = await pathFor(places);
  return path && statOrUndefined(path) ? path : undefined;
}
