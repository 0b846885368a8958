import { quote } from "../../support/errors.ts";
import { REACHES, SECTIONS, type StoredEntry } from "../file/entry.ts";
import { block, indent, LOCK_VERSION, type Pair } from "../file/lock_file.ts";
import type { Entries } from "./entries.ts";

/** A lock's text: sorted, and with a line for each test that fits on one. */
export function formatLock(lock: Entries): string {
  const sorted = <T>(pairs: Iterable<[string, T]>) =>
    [...pairs].sort(([a], [b]) => a < b ? -1 : 1);
  const files = sorted(lock.files).map((
    [file, { load = {}, tests, learnedOn, oldRules }],
  ): Pair => [
    file,
    block([
      ...oldRules ? [["oldRules", "true"] as Pair] : [],
      ...learnedOn
        ? [["learnedOn", `[${learnedOn.map(quote).join(", ")}]`] as Pair]
        : [],
      ...Object.keys(load).length > 0
        ? [["load", formatEntry(load)] as Pair]
        : [],
      [
        "tests",
        block(
          sorted(Object.entries(tests)).map((
            [name, entry],
          ) => [name, formatEntry(entry)]),
        ),
      ],
    ]),
  ]);
  const packages = sorted(lock.packages).map((
    [name, entry],
  ): Pair => [name, formatEntry(entry)]);
  return `${
    block([["version", String(LOCK_VERSION)], ["packages", block(packages)], [
      "files",
      block(files),
    ]])
  }\n`;
}

function formatEntry(entry: StoredEntry): string {
  const fits = (line: string) => line.length <= 72 && !line.includes("\n");
  const object = (pairs: Pair[]) => {
    const line = `{ ${
      pairs.map(([key, json]) => `${quote(key)}: ${json}`).join(", ")
    } }`;
    return pairs.length > 0 && fits(line) ? line : block(pairs);
  };
  const list = (entries: string[]) => {
    const items = entries.toSorted().map(quote);
    return fits(items.join(", "))
      ? `[${items.join(", ")}]`
      : `[${indent(items)}]`;
  };
  const why = REACHES.flatMap((kind): Pair[] =>
    entry.why?.[kind] ? [[kind, quote(entry.why[kind])]] : []
  );
  return object([
    ...REACHES.flatMap((kind): Pair[] =>
      entry[kind]
        ? [[kind, entry[kind] === true ? "true" : list(entry[kind])]]
        : []
    ),
    ...why.length > 0 ? [["why", object(why)] as Pair] : [],
    ...entry.anyCaller ? [["anyCaller", "true"] as Pair] : [],
    ...SECTIONS.flatMap((system): Pair[] =>
      entry[system] ? [[system, formatEntry(entry[system])]] : []
    ),
  ]);
}
