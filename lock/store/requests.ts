// The grants and abilities that reports of `check` and `scan` ask for. A report is untrusted input.

import { ConfigError, quote } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { dangerOf } from "../check/danger.ts";
import {
  type Drift,
  type Findings,
  type Gain,
  gainsIn,
  holdersIn,
  type Row,
} from "../check/findings.ts";
import { namesSecret } from "../entries/simplify.ts";
import { toAbilities } from "../file/abilities.ts";
import {
  grantsOf,
  type LockEntry,
  permissionOf,
  type System,
  uniteEntries,
} from "../file/entry.ts";
import { LOCK_NAME } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import type { Lock } from "../engine/lock.ts";
import {
  type HeldGrant,
  holderName,
  isPackageKey,
  testKey,
  testOf,
} from "../file/holders.ts";
import { normalize } from "../rules/general.ts";
import { parseLock } from "./open_lock.ts";

/** A report, and what to call it in a message. */
export interface TitledReport {
  title: string;
  report: Findings;
}

/** A grant that `check` found missing from the lock. */
export interface RequestedGrant extends HeldGrant {
  system: System;
  isSecret: boolean;
  /** The first access that needed the grant. */
  drift: Drift;
}

/** An ability that a scan found missing from the lock. */
export interface RequestedAbility {
  holder: string;
  gain: Gain;
}

/** Anything that `accept` can add. */
export type Requested = RequestedGrant | RequestedAbility;

/** Identifies the project and the lock that a check ran under, for `accept` to compare. */
export function checkedUnder(
  lock: Lock,
  { layers }: Places,
  system: System,
): Findings["checked"] {
  return { project: layers?.[0].deno?.data.name, system, lock: lock.text };
}

/**
 * The abilities and grants that the reports ask for, the most dangerous first. Throws if a
 * report is for another project or another lock.
 */
export function requestsIn(
  reports: TitledReport[],
  lock: Lock,
  places: Places,
): Requested[] {
  for (const named of reports) assertOwn(named, lock, places);
  const grants = [
    ...Map.groupBy(reports, ({ report }) => report.checked!.system),
  ].sort()
    .flatMap(([system, systemReports]) =>
      requestsOn(system, systemReports, places)
    );
  const gains = gainsIn(reports.flatMap(({ report }) => report.scan ?? []));
  const requests = [
    ...gains.map((gain) => ({ holder: gain.name, gain })),
    ...grants.sort((a, b) => dangerOf(b) - dangerOf(a)),
  ];
  // A report still applies if the lock has since gained only grants that these
  // reports ask for.
  const whole = withRequests(lock, requests).text;
  for (const { title, report } of reports) {
    const text = report.checked!.lock;
    if (
      text === lock.text ||
      withRequests(lockIn(text, title, places), requests).text === whole
    ) continue;
    throw new ConfigError(
      `${title} is from a check with another ${LOCK_NAME}, such as an older one. Run "paddock check" again, or check out the commit that it ran on.`,
    );
  }
  return requests;
}

/** The lock with the requests added. */
export function withRequests(lock: Lock, requests: Requested[]): Lock {
  const gains = requests.flatMap((one) =>
    "gain" in one ? [[one.holder, [one.gain.ability]] as const] : []
  );
  const grants = requests.filter((one) => "drift" in one);
  return Map.groupBy(grants, ({ system }) => system).entries().toArray()
    .sort()
    .reduce(
      (next, [system, systemRequests]) => next.add(systemRequests, system),
      gains.length > 0
        ? lock.withAbilities(
          toAbilities([...lock.data.abilities ?? [], ...gains]),
        )
        : lock,
    );
}

function assertOwn(
  { title, report }: TitledReport,
  lock: Lock,
  places: Places,
): void {
  const { command, checked, rows } = report;
  if (command === "learn" || !checked) {
    throw new ConfigError(
      command === "check"
        ? `${title} is from an earlier Paddock, and does not say which lock it ran under. Run "paddock check" again.`
        : `${title} is from "paddock learn". Give it to "paddock merge".`,
    );
  }
  const name = checkedUnder(lock, places, checked.system)!.project;
  const stranger = rows.find(({ file, drift }) =>
    drift.length > 0 && !statOrUndefined(resolve(places.root, file))
  );
  if (checked.project === name && !stranger) return;
  throw new ConfigError(
    `${title} is for another project or branch: ${
      stranger
        ? `there is no ${quote(stranger.file)} here`
        : `its name is ${quote(checked.project ?? null)}, and this one's is ${
          quote(name ?? null)
        }`
    }. Run "paddock accept" in a checkout of what was checked.`,
  );
}

function lockIn(text: string, title: string, places: Places): Lock {
  try {
    return parseLock(text, places);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw damaged(title, "its copy of the lock cannot be read");
  }
}

function damaged(title: string, cause: string): ConfigError {
  return new ConfigError(
    `${title} is damaged: ${cause}. Run "paddock check" again.`,
  );
}

/** The grants that one report requests for one holder, and the accesses that the report shows as evidence. */
interface Want {
  holder: string;
  title: string;
  entry: LockEntry;
  shown: Drift[];
}

function requestsOn(
  system: System,
  reports: TitledReport[],
  places: Places,
): RequestedGrant[] {
  const wants = reports.flatMap(({ title, report }): Want[] => {
    const refused = (row: Row) => [...row.drift, ...row.denied ?? []];
    const all = report.rows.flatMap(refused);
    return [
      ...holdersIn(report).flatMap(({ name, wanted }) =>
        wanted && !name.startsWith("[")
          ? {
            title,
            holder: name,
            entry: wanted,
            shown: all.filter(({ holders }) => holders?.includes(name)),
          }
          : []
      ),
      ...report.rows.flatMap((row) =>
        row.wanted
          ? {
            title,
            holder: testKey(row),
            entry: row.wanted,
            shown: refused(row),
          }
          : []
      ),
    ];
  });
  return [...Map.groupBy(wants, ({ holder }) => holder).values()].flatMap(
    (holderWants) => {
      const [{ title, holder }] = holderWants;
      const entry = normalize(
        uniteEntries(...holderWants.map((want) => want.entry)),
        places,
      );
      const shown = holderWants.flatMap((want) => want.shown);
      return grantsOf(entry).map((grant): RequestedGrant => {
        const isFor = (drift: Drift) =>
          drift.permission === grant.permission && drift.value === grant.value;
        const drift = shown.find((one) =>
          isFor(one) || (one.grant && isFor(one.grant))
        ) ??
          // A grant such as `{parents}`, or a grant for a chain's second
          // holder, may match no drift exactly. Any drift of the same
          // permission will do, unless the grant is of the whole permission.
          shown.find(({ permission }) =>
            grant.value !== null &&
            permissionOf(permission) === permissionOf(grant.permission)
          );
        const isHolder = testOf(holder) || isPackageKey(holder) ||
          /^(?:project$|\.\/)/.test(holder);
        if (!drift || !isHolder) {
          throw damaged(
            title,
            `it asks for ${grant.permission} ${
              quote(grant.value ?? true)
            } for ${quote(holderName(holder))}, and shows no such access`,
          );
        }
        return {
          ...grant,
          holder,
          why: entry.why?.[grant.permission],
          system,
          isSecret: namesSecret(grant, places),
          drift,
        };
      });
    },
  );
}
