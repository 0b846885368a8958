import { ConfigError, quote } from "../../support/errors.ts";
import { suggest } from "../../support/suggest.ts";
import { visible } from "../../snapshot/text/diff.ts";
import { Workdir } from "../../runner/launch/workdir.ts";
import type { Ability } from "../../lock/file/abilities.ts";
import { UNKNOWN } from "../../lock/callers/owners.ts";
import {
  byDanger,
  compareDanger,
  type MarkedGrant,
  markSecrets,
} from "../../lock/check/danger.ts";
import { grantsOf, type LockEntry } from "../../lock/file/entry.ts";
import { warningAbout } from "../../lock/engine/old_formats.ts";
import { isPackageKey } from "../../lock/file/holders.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { requireLock } from "../../lock/store/open_lock.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS } from "../options/test_options.ts";
import { describeLoading, listAbilities } from "../reports/abilities.ts";
import { bareName, describeValues } from "../reports/describe.ts";
import {
  plural,
  print,
  printErr,
  printWarning,
  style,
} from "../reports/terminal.ts";
import { type LockSession, openSession } from "../session/record.ts";
import { loadedPackages, scanPackages } from "../session/scan.ts";

/** What is known of one package. */
interface Described {
  name: string;
  /** Its grants, which are what tests have seen it do. */
  entry: LockEntry;
  grants: MarkedGrant[];
  can: readonly Ability[];
  isInstalled: boolean;
  /** Absent if no test has run on this machine. */
  isLoaded?: boolean;
}

/** `paddock packages`: what each dependency did in the tests, beside what it can do. */
export async function packagesCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    ...CONFIG_FLAGS,
    format: "required",
    json: "none",
  });
  const format = args.takeSwitch("json")
    ? "json"
    : args.take("format") ?? "text";
  if (format !== "text" && format !== "json") {
    throw new ConfigError(`Unknown format ${quote(format)}. Use text or json.`);
  }
  const names = args.positional.splice(0);
  using workdir = new Workdir();
  const all = await describeAll(await openSession(args, workdir, signal));

  const isNamed = (key: string, name: string) =>
    name === key || name === bareName(key);
  for (const name of names) {
    if (all.some((one) => isNamed(one.name, name))) continue;
    printErr(
      `${quote(name)} is not installed, and has no entry in ${LOCK_NAME}.${
        suggest(bareName(name), all.map((one) => bareName(one.name)))
      }\n`,
    );
  }
  const shown = all.filter(({ name: key, grants, can }) =>
    names.length > 0
      ? names.some((name) => isNamed(key, name))
      : grants.length + can.length > 0
  );
  if (format === "json") {
    const data = shown.map(({ grants: _, ...rest }) => rest);
    print(`${JSON.stringify({ packages: data }, null, 2)}\n`);
    return 0;
  }
  const rest = names.length === 0 ? all.length - shown.length : 0;
  print([
    ...shown.map(block),
    ...rest > 0
      ? [
        `${
          plural(rest, shown.length > 0 ? "other package" : "package")
        } with no grant and no ability.\n`,
      ]
      : [],
    ...all.length + names.length === 0
      ? ["No package is installed, and none has an entry.\n"]
      : [],
  ].join("\n"));
  if (shown.some((one) => one.isInstalled && one.isLoaded === undefined)) {
    printErr(`Run "paddock check" to see which of them a test loads.\n`);
  }
  return 0;
}

/** Each package that is installed or in the lock, the most dangerous first. */
async function describeAll(session: LockSession): Promise<Described[]> {
  const lock = requireLock(session.places);
  const warning = warningAbout(lock);
  if (warning) printWarning(warning);
  const { packages } = await scanPackages(session, lock);
  const installed = new Map(packages.map(({ name, can }) => [name, can]));
  const loaded = await loadedPackages(session);
  const { abilities } = lock.data;
  const keys = [lock.entries, installed, abilities ?? new Map()].flatMap((
    map,
  ) => [...map.keys()]);
  return [...new Set(keys)].filter(isPackageKey).sort().map(
    (name): Described => {
      const entry = lock.entries.get(name) ?? {};
      return {
        name,
        entry,
        grants: markSecrets(grantsOf(entry), session.places),
        can: installed.get(name) ?? abilities?.get(name) ?? [],
        isInstalled: installed.has(name) || name === UNKNOWN,
        isLoaded: loaded?.includes(name),
      };
    },
  ).sort((a, b) =>
    compareDanger(a.grants, b.grants) || b.can.length - a.can.length
  );
}

function block(one: Described): string {
  const { name, entry, grants, can, isInstalled } = one;
  const lines = [
    ...Map.groupBy(byDanger(grants), (item) => item.permission).entries()
      .map(([permission, items]) => [permission, describeValues(items, entry)]),
    ...can.length > 0 ? [["can", listAbilities(can)]] : [],
  ].map(([label, text]) => `  ${label.padEnd(7)}${visible(text)}\n`);
  const state = name === UNKNOWN
    ? ""
    : ` (${describeLoading(isInstalled ? one : undefined)})`;
  return `${style("bold", visible(name))}${state}\n${
    lines.join("") || "  It has no grant and no ability.\n"
  }`;
}
