import { ConfigError, quote } from "../../support/errors.ts";
import { suggest } from "../../support/suggest.ts";
import { visible } from "../../snapshot/text/diff.ts";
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
import { CONFIG_FLAGS, takeConfigChoice } from "../options/test_options.ts";
import { bareName, describeValues } from "../reports/describe.ts";
import { print, printErr, printWarning, style } from "../reports/terminal.ts";
import { loadPlaces } from "../session/run_suite.ts";

/** `paddock packages`: what each dependency reaches for, by the lock. */
export async function packagesCommand(argv: string[]): Promise<number> {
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
  const places = await loadPlaces(takeConfigChoice(args));
  const lock = requireLock(places);
  const warning = warningAbout(lock);
  if (warning) printWarning(warning);

  const names = args.positional;
  const keys = [...lock.entries.keys()].filter(isPackageKey).sort();
  const isNamed = (key: string, name: string) =>
    name === key || name === bareName(key);
  for (const name of names) {
    if (keys.some((key) => isNamed(key, name))) continue;
    printErr(
      `${
        quote(name)
      } has no entry in ${LOCK_NAME}, so it may reach for nothing.${
        suggest(bareName(name), keys.map(bareName))
      }\n`,
    );
  }
  const packages = keys
    .filter((key) =>
      names.length === 0 || names.some((name) => isNamed(key, name))
    )
    .map((name) => {
      const entry = lock.entries.get(name)!;
      return { name, entry, grants: markSecrets(grantsOf(entry), places) };
    })
    .sort((a, b) => compareDanger(a.grants, b.grants));
  if (format === "json") {
    const data = packages.map(({ name, entry }) => ({ name, entry }));
    print(`${JSON.stringify({ packages: data }, null, 2)}\n`);
  } else if (keys.length + names.length === 0) {
    print("No package has an entry.\n");
  } else print(packages.map(block).join("\n"));
  return 0;
}

function block(
  { name, entry, grants }: {
    name: string;
    entry: LockEntry;
    grants: MarkedGrant[];
  },
): string {
  const lines = [
    ...Map.groupBy(byDanger(grants), (item) => item.permission),
  ]
    .map(([permission, items]) =>
      `  ${permission.padEnd(7)}${visible(describeValues(items, entry))}\n`
    );
  return `${style("bold", visible(name))}\n${lines.join("")}`;
}
