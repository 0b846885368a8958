import { listed } from "../../permissions/policy/grants.ts";
import { stripAnsi } from "../../snapshot/text/filters.ts";
import {
  type DenoInfo,
  isGraphEntry,
  isRemote,
} from "../../runner/launch/import_graph.ts";
import {
  type Findings,
  holderRows,
  type ScanFindings,
} from "../../lock/check/findings.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import { keep, readKept } from "../../lock/file/cache_file.ts";
import { THIS_SYSTEM } from "../../lock/file/sections.ts";
import { toGrants } from "../../lock/sandbox/to_grants.ts";
import { downloadsOf, isData } from "../../lock/scan/downloads.ts";
import { scanProject } from "../../lock/scan/scan_project.ts";
import { checkedUnder } from "../../lock/store/requests.ts";
import { plural, printWarning } from "../reports/terminal.ts";
import type { LockSession } from "./record.ts";
import { remoteGraph } from "./remote_graph.ts";

/**
 * Reads what each installed package can do, and compares that with a lock. It downloads from
 * the hosts that the project's own files name, those that the lock grants, and `hosts`.
 */
export async function scanPackages(
  session: LockSession,
  lock: Lock,
  hosts: string[] = [],
): Promise<ScanFindings> {
  const { specifiers, hasNpm, hosts: named } = downloadsOf(session.places);
  const granted = lock.entries.values().flatMap((entry) =>
    listed(entry.import)
  );
  const imports = toGrants(
    { import: [...named, ...granted, ...hosts] },
    session.places,
  );
  const info = specifiers.length > 0
    ? await remoteGraph(session, specifiers, [imports], hasNpm)
    : { modules: [] };
  warnOfUnread(info);
  return await scanProject(session.places, info, lock.data.abilities);
}

function warnOfUnread({ modules, failure }: DenoInfo): void {
  // An entry of an import map need not be a module itself.
  const imported = new Set(
    modules.filter(({ specifier }) => !isGraphEntry(specifier))
      .flatMap(({ dependencies = [] }) =>
        dependencies.map(({ code }) => code?.specifier)
      ),
  );
  const errors = modules.filter(({ specifier, error }) =>
    error && (isRemote(specifier) || specifier.startsWith("npm:")) &&
    imported.has(specifier) && !isData(specifier)
  ).map(({ error }) => error);
  if (failure === undefined && errors.length === 0) return;
  printWarning(
    `Deno could not download ${
      failure === undefined
        ? plural(errors.length, "module")
        : "the project's packages"
    }, so the scan leaves that out: ${
      stripAnsi(failure ?? errors[0]!).trim().split("\n").find((line) =>
        !line.startsWith("Download")
      )
    }`,
  );
}

/** The findings of a scan after which no test runs. */
export function findingsOfScan(scan: ScanFindings, lock: Lock): Findings {
  return {
    version: 1,
    command: "scan",
    isWhole: false,
    isStrict: false,
    hasFailed: false,
    checked: checkedUnder(lock, lock.places, THIS_SYSTEM),
    rows: [],
    ...holderRows([], lock.isPerTest, () => ({})),
    profiles: [],
    risks: [],
    scan,
  };
}

/** Keeps which packages a session's tests have loaded, for `paddock packages`, and marks them in a scan. */
export async function noteLoaded(
  { places, loaded, isWhole, options }: LockSession,
  scan?: ScanFindings,
): Promise<ScanFindings | undefined> {
  const earlier = isWhole && !options.shard
    ? []
    : await readKept<string[]>(places, "loaded") ?? [];
  await keep(places, "loaded", [...loaded.union(new Set(earlier))]);
  return scan && {
    ...scan,
    packages: scan.packages.map((one) => ({
      ...one,
      isLoaded: loaded.has(one.name),
    })),
  };
}

/** The keys of the packages that tests have loaded, if `learn` or `check` has run on this machine. */
export function loadedPackages(
  { places }: LockSession,
): Promise<string[] | undefined> {
  return readKept(places, "loaded");
}
