// The recordings that `learn` makes, and the entries that they add up to.

import { toHost } from "../../permissions/policy/policy.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { unusedIn } from "../check/unused.ts";
import {
  type AccessesByHolder,
  accessesIn,
  type AccessLog,
  type AttributedAccess,
  byHolder,
  uniteLogs,
} from "../entries/access_log.ts";
import { entryAllows } from "../entries/allowance.ts";
import {
  hostsBetween,
  nameContextOf,
  patternsBetween,
} from "../entries/random_names.ts";
import type { NameContext } from "../entries/to_entry.ts";
import {
  grantsOf,
  type LockEntry,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import { PROJECT, testKey } from "../file/holders.ts";
import { allowedHosts } from "../record/recorder.ts";
import type { RecordedRun, SuiteRunner } from "../record/runs.ts";
import { grantsFor, needsByHolder } from "../rules/general.ts";
import { hasOwnPrefix } from "../rules/free.ts";
import type { Lock } from "./lock.ts";

/** The access logs of some test files, from one recording or two. */
export class Recordings {
  /** The first recording. Its outcomes are the ones that count. */
  readonly first: RecordedRun;
  #lock: Lock;
  #runner: SuiteRunner;
  #logs: Map<string, AccessLog>;
  /** Patterns for the names and ports that differed between two recordings. */
  #patterns: string[] = [];
  #recordedTwice = new Set<Part>();
  /** For a file that is recorded with more tests than the user chose: its `--filter`. */
  #filters = new Map<Part, string>();

  constructor(first: RecordedRun, lock: Lock, runner: SuiteRunner) {
    this.first = first;
    this.#lock = lock;
    this.#runner = runner;
    this.#logs = new Map(first.logs);
  }

  /** The logs of a file's imports and hooks, and of its tests that ran. */
  logsOf(path: string): AccessLog[] {
    return this.first.outcomes.testsOf(path)
      .flatMap((test) => this.#logs.get(testKey({ file: path, test })) ?? []);
  }

  /** What is known of the names that tests generate. */
  get names(): NameContext {
    const { entries, places } = this.#lock;
    const known = nameContextOf(
      [...this.#logs.values()],
      [...entries.values()],
      places,
    );
    return {
      ...known,
      patterns: [...new Set([...known.patterns, ...this.#patterns])],
    };
  }

  /** Each holder's share of the accesses in some logs. */
  usesIn(logs: AccessLog[]): AccessesByHolder {
    return byHolder(
      logs,
      // A variable with a package's prefix stays granted, since its value decides whether it is free.
      (log) =>
        this.#lock.usesIn(log).filter(({ result, value, callers }) =>
          result === "allow" || hasOwnPrefix(value!, callers)
        ),
      (access, scope) => this.#lock.holdersOf(access, scope),
    );
  }

  /** The grants that each holder needs for some logs, and for the static imports of their files. */
  needsOf(logs: AccessLog[]): Map<string, LockEntry> {
    const lock = this.#lock;
    const needs = needsByHolder(this.usesIn(logs), this.names, lock.entries);
    const hostsOf = importsByFile(this.first);
    for (const { scope } of logs.filter((log) => log.scope.test === null)) {
      const [key, hosts] = [
        lock.isPerTest ? lock.keyOf(scope) : PROJECT,
        hostsOf(scope.file),
      ];
      if (hosts.length === 0) continue;
      needs.set(key, uniteEntries(needs.get(key) ?? {}, { import: hosts }));
    }
    return needs;
  }

  /** What a test keeps of its old entry when it did not run in full. */
  keptBy(log: AccessLog): LockEntry {
    const { entries, places } = this.#lock;
    const entry = entries.get(this.#lock.keyOf(log.scope)) ?? {};
    if (!entry.anyCaller) return entry;
    // What the test did use is learned again, this time with its callers.
    const used = accessesIn(log, "allow", "free");
    const rest = unusedIn(entry, used, places, log.fallbacks.values());
    return rest.length > 0 ? toEntry(rest, entry) : {};
  }

  /**
   * The first file to need each new `write` grant. Only a second recording tells
   * whether the name is generated.
   */
  writersOfNewPaths(parts: Part[]): Part[] {
    const { entries, places } = this.#lock;
    const granted = uniteEntries(...entries.values(), { write: ["{tmp}"] });
    const [isGranted, names] = [entryAllows(granted, places), this.names];
    const known = new Set<string>();
    return parts.filter(({ path }) => {
      const writes = this.logsOf(path).flatMap((log) =>
        accessesIn(log, "allow")
      )
        .filter((access) =>
          access.permission === "write" && !isGranted(access)
        );
      const { size } = known;
      for (const { value } of grantsOf(grantsFor(writes, names))) {
        if (value?.includes("/")) known.add(value);
      }
      return known.size > size;
    });
  }

  /** Records some files a second time. A name or a port that differs between the two is generated. */
  async recordAgain(parts: Part[]): Promise<void> {
    parts = parts.filter((part) => !this.#recordedTwice.has(part));
    for (const part of parts) this.#recordedTwice.add(part);
    for (
      const [filter, group] of Map.groupBy(
        parts,
        (part) => this.#filters.get(part),
      )
    ) {
      const { patterns, places } = this.names;
      for (
        const [key, log] of (await this.#runner.record(group, filter)).logs
      ) {
        const first = this.#logs.get(key);
        if (!first) continue;
        this.#patterns.push(
          ...patternsBetween(first, log, patterns, places),
          ...hostsBetween(first, log),
        );
        this.#logs.set(key, uniteLogs(first, log));
      }
    }
  }

  /**
   * Under a filter, a test may do set-up that an earlier test does in a whole run.
   * If a test's new access is in such an earlier test's entry, this records both,
   * so that only what the test does itself is learned.
   */
  async recordWithEarlierTests(part: Part): Promise<void> {
    const [{ path }, { places }] = [part, this.#lock];
    const tests = [...this.first.outcomes.names.get(path) ?? []];
    const [ran, earlier, fresh]: [string[], string[], AttributedAccess[]] = [
      [],
      [],
      [],
    ];
    for (const test of tests.toReversed()) {
      const allows = entryAllows(
        this.#lock.testsIn(path).get(test) ?? {},
        places,
      );
      const log = this.#logs.get(testKey({ file: path, test }));
      fresh.push(
        ...accessesIn(log, "allow").filter((access) => !allows(access)),
      );
      if (log) ran.push(test);
      else if (fresh.some(allows)) earlier.push(test);
    }
    if (earlier.length === 0) return;
    const filter = filterFor([...earlier, ...ran]);
    this.#filters.set(part, filter);
    for (const [key, log] of (await this.#runner.record([part], filter)).logs) {
      if (this.#logs.has(key)) this.#logs.set(key, log);
    }
  }
}

/** A value of `--filter` for just these tests, in the syntax that Rust and JavaScript share. */
function filterFor(names: string[]): string {
  const patterns = names.map((name) =>
    name.split("{root}").map((part) =>
      part.replace(/[^\w]/gu, (c) => `\\u{${c.codePointAt(0)!.toString(16)}}`)
    ).join(".*")
  );
  return `/^(?:${patterns.join("|")})$/`;
}

/** Deno fetches static imports before any file runs. This gives the hosts that a file may have needed. */
function importsByFile(
  { imports, graph }: RecordedRun,
): (path: string) => string[] {
  const hostsIn = (modules: Iterable<string>) =>
    [...modules].flatMap((module) =>
      /^https?:/.test(module) && URL.parse(module) || []
    )
      .map(toHost);
  // A remote module may import from further hosts, and it is not known which module did.
  const named = new Set([...graph.values()].flatMap(hostsIn));
  return (path) => {
    const direct = hostsIn(graph.get(path) ?? []);
    const mayReachAny = direct.length > 0 || named.size === 0;
    return allowedHosts(imports).filter((host) =>
      direct.includes(host) || (mayReachAny && !named.has(host))
    );
  };
}
