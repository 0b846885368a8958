import { ConfigError, quote } from "../../support/errors.ts";
import { relative, resolve } from "../../support/paths.ts";
import { shellJoin } from "../../permissions/policy/flags.ts";
import { visible } from "../../snapshot/text/diff.ts";
import {
  holderName,
  isPackageKey,
  PROJECT,
  testOf,
} from "../../lock/file/holders.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { Lock } from "../../lock/engine/lock.ts";
import { changesBetween } from "../../lock/store/changes.ts";
import { isGone } from "../../lock/store/is_gone.ts";
import { emptyLock, requireLock } from "../../lock/store/open_lock.ts";
import {
  type Requested,
  type RequestedGrant,
  withRequests,
} from "../../lock/store/requests.ts";
import { settleLock } from "../../lock/store/settle.ts";
import { writeLock } from "../../lock/store/write_lock.ts";
import { withGivenConfig } from "../options/advice.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS, takeConfigChoice } from "../options/test_options.ts";
import { describeAbility, describeGain } from "../reports/abilities.ts";
import { changesAsText } from "../reports/changes_formats.ts";
import {
  bareName,
  describeDrift,
  describeGrant,
  describeItem,
  MAY_HIDE_MORE,
  mayHideMore,
} from "../reports/describe.ts";
import {
  askLetter,
  print,
  printErr,
  printWarning,
  style,
} from "../reports/terminal.ts";
import {
  fromLastCheck,
  fromNamedReports,
  NOTHING_ASKED,
} from "../session/asked_grants.ts";
import { loadPlaces } from "../session/run_suite.ts";

/** `paddock accept`: adds to the lock what a check or a scan found lacking. It runs no test and no package. */
export async function acceptCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    ...CONFIG_FLAGS,
    only: "required",
    prune: "none",
    yes: "none",
  });
  const [only, isSure] = [args.takeAll("only"), args.takeSwitch("yes")];
  const prunes = args.takeSwitch("prune");
  const places = await loadPlaces(takeConfigChoice(args));
  const opened = settleLock(places);
  // A scan needs no tests, and so can make a project's first lock.
  const [before, { isSettled }] = [
    opened.lock ?? emptyLock(places, false),
    opened,
  ];

  const names = [...args.positional, ...args.trailing];
  const { reports, open } = names.length > 0
    ? fromNamedReports(names, before)
    // The last check ran under another lock than a settled one.
    : isSettled
    ? NOTHING_ASKED
    : await fromLastCheck(before, prunes);
  const isScanned = reports.some(({ report }) => report.scan);
  if (!opened.lock && !isScanned) requireLock(places);
  const { entries, abilities } = before.data;
  const holders = new Set([...entries.keys(), ...abilities?.keys() ?? []]);
  const gone = [...prunes ? holders : []].filter((key) =>
    (only.length === 0 || only.some((name) => isCalled(name, key))) &&
    // An update need not be installed here.
    !open.some(({ holder }) => holder === key) && isGone(key, places)
  );
  const named = only.length === 0 ? open : only
    .filter((name) => !gone.some((key) => isCalled(name, key)))
    .flatMap((name) => heldBy(name, open));
  const asks = !isSure && Deno.stdin.isTerminal() && Deno.stdout.isTerminal();
  const chosen = asks ? await choose(named, signal) : named;

  // The first scan counts even if no package has an ability.
  const isFirstScan = isScanned && !abilities && open.length === 0;
  const after = withRequests(
    isFirstScan ? before.withAbilities(new Map()) : without(gone, before),
    chosen,
  );
  const grants = chosen.filter((request) => "drift" in request);
  const hasChanged = chosen.length > 0 || gone.length > 0 || isFirstScan;
  if (isSettled || hasChanged) await writeLock(after, opened);
  if (isSettled) {
    const path = relative(Deno.cwd(), resolve(places.root, LOCK_NAME));
    print(withGivenConfig(
      `Resolved the conflict in ${LOCK_NAME}, with the changes of both sides. Run "${
        shellJoin(["git", "add", path])
      }", and then "paddock check".\n`,
    ));
  }
  if (hasChanged) {
    print(changesAsText(changesBetween(before, after, places)));
    printErr(withGivenConfig(
      `${
        grants.some(({ drift }) => mayHideMore(drift))
          ? `${MAY_HIDE_MORE} `
          : ""
      }Run "paddock check" again, and commit ${LOCK_NAME}.\n`,
    ));
  } else if (!isSettled) {
    print(withGivenConfig(
      open.length > 0
        ? "Accepted nothing.\n"
        : `There is nothing to accept${
          prunes ? ", and no package is known to be gone" : ""
        }. "paddock check" shows what the lock lacks.\n`,
    ));
  }
  const madeUp = grants.find((request) => looksMadeUp(request, before));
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

function without(holders: string[], { data, places }: Lock): Lock {
  const rest = <T>(all: ReadonlyMap<string, T>) =>
    new Map(all.entries().filter(([key]) => !holders.includes(key)));
  const abilities = data.abilities && rest(data.abilities);
  return new Lock({ ...data, entries: rest(data.entries), abilities }, places);
}

function isCalled(name: string, holder: string): boolean {
  return [holder, bareName(holder)].includes(name);
}

/** The requests of a package, a member or the project. In a lock per test, a test needs what its packages do. */
function heldBy(name: string, requests: Requested[]): Requested[] {
  const direct = requests.filter(({ holder }) => isCalled(name, holder));
  const has = (some: Requested[], request: Requested) =>
    some.some((other) => titleOf(other) === titleOf(request));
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

function titleOf(request: Requested): string {
  return "gain" in request
    ? describeAbility(request.gain.ability)
    : describeGrant(request);
}

/** Shows each request with the code behind it, and asks. The holders on one chain are asked about together. */
async function choose(
  requests: Requested[],
  signal: AbortSignal,
): Promise<Requested[]> {
  const evidenceOf = (request: Requested) =>
    "gain" in request ? request.gain : request.drift;
  const chosen: Requested[] = [];
  for (
    const group of Map.groupBy(
      requests,
      (request) => quote([titleOf(request), evidenceOf(request).source]),
    ).values()
  ) {
    const [first] = group;
    const { code } = evidenceOf(first);
    const holders = [...new Set(group.map(({ holder }) => holderName(holder)))]
      .join(", ");
    print(
      `${style("bold", visible(`${holders}: ${titleOf(first)}`))}\n  ${
        visible(
          "gain" in first
            ? describeGain(first.gain)
            : describeDrift(first.drift),
        )
      }\n`,
    );
    if (code) print(`    ${style("gray", visible(code))}\n`);
    const answer = await askLetter("Grant it? [y]es, [n]o, [q]uit: ", signal);
    print("\n");
    if (answer === null || answer === "q") break;
    if (answer === "y") chosen.push(...group);
  }
  return chosen;
}
