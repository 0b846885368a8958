import { ConfigError, quote } from "../../support/errors.ts";
import { visible } from "../../snapshot/text/diff.ts";
import {
  holderName,
  isPackageKey,
  PROJECT,
  testOf,
} from "../../lock/file/holders.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import { changesBetween } from "../../lock/store/changes.ts";
import {
  requireLock,
  settleConflict,
  writeLock,
} from "../../lock/store/open_lock.ts";
import {
  type RequestedGrant,
  requestsIn,
  type TitledReport,
  withRequests,
} from "../../lock/store/requests.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS, takeConfigChoice } from "../options/test_options.ts";
import { changesAsText } from "../reports/changes_formats.ts";
import {
  bareName,
  describeDrift,
  describeGrant,
  describeItem,
  MAY_HIDE_MORE,
  mayHideMore,
} from "../reports/describe.ts";
import { readReport } from "../reports/read_report.ts";
import {
  askLetter,
  print,
  printErr,
  printWarning,
  style,
} from "../reports/terminal.ts";
import { findLastCheck } from "../session/last_check.ts";
import { loadPlaces } from "../session/run_suite.ts";

/** `paddock accept`: adds to the lock what a check found lacking. It runs no test and no package. */
export async function acceptCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    ...CONFIG_FLAGS,
    only: "required",
    yes: "none",
  });
  const [only, isSure] = [args.takeAll("only"), args.takeSwitch("yes")];
  const places = await loadPlaces(takeConfigChoice(args));
  const settled = settleConflict(places);
  const before = settled ?? requireLock(places);

  // The last check was of one branch, before they were merged.
  const last = args.positional.length > 0 || settled
    ? undefined
    : await findLastCheck(places);
  const reports: TitledReport[] = last
    ? [{ title: "The last report", report: readReport(last) }]
    : args.positional.map((name) => ({
      title: `The report ${quote(name)}`,
      report: readReport(name),
    }));
  const all = requestsIn(reports, before, places);
  const open = all.filter((request) =>
    withRequests(before, [request]).text !== before.text
  );
  if (!last && all.length > 0 && open.length === 0) {
    throw new ConfigError(
      `${
        reports[0].title
      } is from a check with an older ${LOCK_NAME}, which has all of its grants by now. Run "paddock check" again.`,
    );
  }
  const named = only.length > 0
    ? only.flatMap((name) => heldBy(name, open))
    : open;
  const asks = !isSure && Deno.stdin.isTerminal() && Deno.stdout.isTerminal();
  const chosen = asks ? await choose(named, signal) : named;

  const after = withRequests(before, chosen);
  if (settled || chosen.length > 0) writeLock(after, places);
  if (settled) {
    print(
      `Resolved the conflict in ${LOCK_NAME}, with the grants of both sides. Run "git add ${LOCK_NAME}".\n`,
    );
  }
  if (chosen.length > 0) {
    print(changesAsText(changesBetween(before, after, places)));
    printErr(
      `${
        chosen.some(({ drift }) => mayHideMore(drift))
          ? `${MAY_HIDE_MORE} `
          : ""
      }Run "paddock check" again, and commit ${LOCK_NAME}.\n`,
    );
  } else if (!settled) {
    print(
      open.length > 0
        ? "Accepted nothing.\n"
        : `There is nothing to accept. "paddock check" shows what the lock lacks.\n`,
    );
  }
  const madeUp = chosen.find((request) => looksMadeUp(request, before));
  if (madeUp) {
    printWarning(
      `${
        visible(describeItem(madeUp))
      } differs from an earlier grant only by a number. If the name is made up in each run, only "paddock learn" can grant all of them.`,
    );
  }
  if (
    reports.some(({ report }) =>
      report.rows.some(({ drift }) => drift.some(({ holders }) => !holders))
    )
  ) {
    printWarning(
      `No lock can allow what a test's profile refuses. Widen the profile that "paddock explain" shows.`,
    );
  }
  return 0;
}

/** The requests of a package, a member or the project. In a lock per test, a test needs what its packages do. */
function heldBy(name: string, requests: RequestedGrant[]): RequestedGrant[] {
  const isNamed = ({ holder }: RequestedGrant) =>
    [holder, bareName(holder)].includes(name);
  const direct = requests.filter(isNamed);
  const has = (some: RequestedGrant[], request: RequestedGrant) =>
    some.some((other) => describeItem(other) === describeItem(request));
  const ofPackages = requests.filter(({ holder }) => isPackageKey(holder));
  const found = [
    ...direct,
    ...requests.filter((request) =>
      testOf(request.holder) &&
      (name === PROJECT ? !has(ofPackages, request) : has(direct, request))
    ),
  ];
  if (found.length > 0) return found;
  const holders = new Set(
    requests.map(({ holder }) => testOf(holder) ? PROJECT : holder),
  );
  throw new ConfigError(
    `${quote(name)} asks for nothing new.${
      holders.size > 0 ? ` These do: ${[...holders].join(", ")}.` : ""
    }`,
  );
}

/** Whether a grant differs from one that its holder has only by a number, as a name with a process id does. */
function looksMadeUp(
  { holder, permission, value }: RequestedGrant,
  { grants }: Lock,
): boolean {
  const shape = (text: string | null) => text?.replace(/\d{3,}/g, "0");
  return grants.some((old) =>
    old.holder === holder && old.permission === permission &&
    shape(old.value) === shape(value)
  );
}

/** Shows each grant with the code that asked, and asks. The holders on one chain are asked about together. */
async function choose(
  requests: RequestedGrant[],
  signal: AbortSignal,
): Promise<RequestedGrant[]> {
  const chosen: RequestedGrant[] = [];
  for (
    const group of Map.groupBy(
      requests,
      (request) => quote([describeItem(request), request.drift.source]),
    ).values()
  ) {
    const [{ drift }] = group;
    const holders = [...new Set(group.map(({ holder }) => holderName(holder)))]
      .join(", ");
    print(
      `${style("bold", visible(`${holders}: ${describeGrant(group[0])}`))}\n  ${
        visible(describeDrift(drift))
      }\n`,
    );
    if (drift.code) print(`    ${style("gray", visible(drift.code))}\n`);
    const answer = await askLetter("Grant it? [y]es, [n]o, [q]uit: ", signal);
    print("\n");
    if (answer === null || answer === "q") break;
    if (answer === "y") chosen.push(...group);
  }
  return chosen;
}
