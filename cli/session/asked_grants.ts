// The reports that `accept` takes, and the grants that they ask for.

import { ConfigError, quote } from "../../support/errors.ts";
import { visible } from "../../snapshot/text/diff.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import {
  type Requested,
  requestsIn,
  type TitledReport,
  withRequests,
} from "../../lock/store/requests.ts";
import { readReport } from "../reports/read_report.ts";
import { printWarning } from "../reports/terminal.ts";
import { readLastCheck } from "./last_check.ts";

/** Some reports, and the grants that they ask for and the lock lacks. */
export interface Asked {
  reports: TitledReport[];
  open: Requested[];
}

/** No report. */
export const NOTHING_ASKED: Asked = { reports: [], open: [] };

function lackedBy(lock: Lock, requests: Requested[]): Requested[] {
  const { text } = lock;
  return requests.filter((request) =>
    "gain" in request
      ? !lock.data.abilities?.get(request.holder)?.includes(
        request.gain.ability,
      )
      : withRequests(lock, [request]).text !== text
  );
}

/** What the reports on the command line ask for. They may be of an update that is not installed here. */
export function fromNamedReports(names: string[], lock: Lock): Asked {
  const reports = names.map((name) => ({
    title: `The report ${quote(name)}`,
    report: readReport(name),
  }));
  const all = requestsIn(reports, lock, lock.places);
  const open = lackedBy(lock, all);
  if (all.length === 0 || open.length > 0) return { reports, open };
  throw new ConfigError(
    `${
      reports[0].title
    } is from a check with an older ${LOCK_NAME}, which has all of its grants by now. Run "paddock check" again.`,
  );
}

/** What the last check asks for. With `isOptional`, a report that cannot be taken is a warning and not an error. */
export async function fromLastCheck(
  lock: Lock,
  isOptional: boolean,
): Promise<Asked> {
  try {
    const last = await readLastCheck(lock.places);
    if (!last) return NOTHING_ASKED;
    const reports = [{ title: "The last report", report: last.report }];
    const open = lackedBy(lock, requestsIn(reports, lock, lock.places));
    if (!last.staleBecause) return { reports, open };
    if (open.length === 0) return NOTHING_ASKED;
    throw new ConfigError(
      `The last report is out of date: ${
        visible(last.staleBecause)
      }. Run "paddock check" again.`,
    );
  } catch (error) {
    if (!isOptional || !(error instanceof ConfigError)) throw error;
    printWarning(error.message);
    return NOTHING_ASKED;
  }
}
