// Detects generated names, such as those of temporary files, which differ on a
// test's next run.

import {
  grantsOf,
  type LockEntry,
  LOOPBACK,
  permissionOf,
} from "../file/entry.ts";
import { type Places, toLockPath } from "../file/places.ts";
import {
  ANY_ID,
  ANY_NAME,
  ID_TEXT,
  wildcardSource,
} from "../file/wildcards.ts";
import type { NameContext } from "./to_entry.ts";
import { accessesIn, type AccessLog, writtenBy } from "./access_log.ts";

/**
 * Collects the patterns for generated names from this run's logs, and from
 * entries that earlier runs wrote.
 */
export function nameContextOf(
  logs: readonly AccessLog[],
  entries: (LockEntry | undefined)[],
  places: Places,
): NameContext {
  const patterns = [
    ...patternsIn(entries),
    ...logs.flatMap((log) => [...log.patterns]),
  ];
  return {
    places,
    written: writtenBy(logs),
    patterns: [...new Set(patterns)],
  };
}

/** The patterns in the entries: each path that has `{*}`, cut after its last generated name. */
export function patternsIn(entries: (LockEntry | undefined)[]): string[] {
  return entries.flatMap((entry) => grantsOf(entry)).flatMap(({ value }) => {
    if (!value?.includes(ANY_NAME)) return [];
    const end = value.indexOf("/", value.lastIndexOf(ANY_NAME));
    return end < 0 ? value : value.slice(0, end);
  });
}

/**
 * Patterns for the paths that one call site wrote under different names in two
 * recordings. Paths that match one of `known` are left out.
 */
export function patternsBetween(
  first: AccessLog | undefined,
  second: AccessLog,
  known: readonly string[],
  places: Places,
): string[] {
  const isKnown = new RegExp(
    `^(?:${["{tmp}", ...known].map(wildcardSource).join("|")})(?:/|$)`,
  );
  const [before, after] = [first, second].map((log) =>
    Map.groupBy(
      accessesIn(log, "allow").flatMap(
        ({ permission, value, callers, origin }) => {
          const path = permission === "write" && value &&
            toLockPath(value, places);
          return path && !isKnown.test(path)
            ? { path, site: String(callers[0]?.frame ?? origin) }
            : [];
        },
      ),
      ({ site }) => site,
    )
  );
  return [...before].flatMap(([site, writes]) => {
    const [one, other] = [writes, after.get(site) ?? []].map((siteWrites) =>
      new Set(siteWrites.flatMap(({ path }) => prefixesOf(path)))
    );
    const fresh = Map.groupBy(
      other.difference(one),
      (path) => splitName(path)[0],
    );
    return [...one.difference(other)].flatMap((path) => {
      const [folder, name] = splitName(path);
      const plain = (text: string) => text.replace(ID_TEXT, ANY_ID);
      const others = (fresh.get(folder) ?? []).map((again) =>
        plain(splitName(again)[1])
      );
      // A name that differs only by an id needs no pattern, since `{id}` is
      // recognized in a single recording.
      if (others.includes(plain(name))) return [];
      const [best] = others.map((again) => generalize(plain(name), again))
        .sort((a, b) => b.length - a.length);
      return best ? `${folder}/${best}` : [];
    });
  });
}

/** The loopback hosts on which two recordings of a test used different ports. */
export function hostsBetween(
  first: AccessLog | undefined,
  second: AccessLog,
): string[] {
  const [before, after] = [first, second].map((log) =>
    new Set(
      accessesIn(log, "allow").flatMap(({ permission, value }) =>
        permissionOf(permission) === "net" && LOOPBACK.test(value ?? "")
          ? value!
          : []
      ),
    )
  );
  const hosts = (values: Set<string>) =>
    new Set(values.values().map((value) => LOOPBACK.exec(value)![1]));
  return [
    ...hosts(before.difference(after)).intersection(
      hosts(after.difference(before)),
    ),
  ];
}

function prefixesOf(path: string): string[] {
  return path.split("/").map((_, index, names) =>
    names.slice(0, index + 1).join("/")
  );
}

function splitName(path: string): [folder: string, name: string] {
  const at = path.lastIndexOf("/");
  return [path.slice(0, Math.max(0, at)), path.slice(at + 1)];
}

/**
 * A pattern that keeps what two names share at either end. It compares whole
 * words, since random names may share a letter by chance.
 */
export function generalize(one: string, other: string): string {
  const [a, b] = [one, other].map((name) =>
    name.split(/([._-])|(?<=^[a-z]{3,})(?=\d+(?:[._-]|$))/).filter(Boolean)
  );
  const shared = (a: string[], b: string[]) => {
    const count = a.findIndex((word, index) => word !== b[index]);
    const words = a.slice(0, count < 0 ? Math.min(a.length, b.length) : count);
    // A shared number next to the part that differs is a date or the start of a
    // counter, so the wildcard covers it too.
    const last = words.findLastIndex((word) =>
      !/^(?:[._-]|\d[\dTZ]*)$/.test(word)
    );
    const isJoined = /^[._-]$/.test(words[last + 1] ?? "");
    return words.slice(
      0,
      last + 1 + Number(isJoined && (last >= 0 || words[0] === ".")),
    );
  };
  const start = shared(a, b);
  const end = shared(
    a.slice(start.length).toReversed(),
    b.slice(start.length).toReversed(),
  );
  return start.join("") + ANY_NAME + end.toReversed().join("");
}
