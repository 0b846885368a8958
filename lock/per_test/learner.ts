// The runs that learning takes. Most files need two: one to record, one to prove.

import { quote } from "../../support/errors.ts";
import { relative } from "../../support/paths.ts";
import { toHost } from "../../permissions/policy/policy.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import type { Hint, Trail } from "../entries/trail.ts";
import { TRIALS } from "../learn/hint_trials.ts";
import type { Learned } from "../lock.ts";
import { allowedHosts } from "../record/recorder.ts";
import type { Recorded, Run, Runner } from "../record/runs.ts";
import type { Confinement, Sandbox } from "../sandbox/sandbox.ts";
import { Draft } from "./draft.ts";
import { type Entries, unitePackages } from "./entries.ts";
import type { Test } from "./next_entries.ts";

/** Test files in which each test gets its own entry. */
export function confineEach(
  parts: Part[],
  sandbox: Sandbox,
  entriesFor: (path: string) => Partial<Confinement>,
): Part[] {
  return parts.flatMap((part) =>
    sandbox.confine([part], { load: {}, tests: {}, ...entriesFor(part.path) })
  );
}

/** Records some test files, and proves their entries under real flags. */
export class Learner {
  #runner: Runner;
  #parts: Map<string, Part>;
  /** The last proof of each file. */
  #proofs = new Map<Draft, Run>();
  /** The files that are recorded under a filter of their own. */
  #filters = new Map<Draft, string>();

  constructor(runner: Runner, parts: Part[]) {
    this.#runner = runner;
    this.#parts = new Map(parts.map((part) => [part.path, part]));
  }

  async learn(before: Entries): Promise<Learned> {
    const { places, isFiltered } = this.#runner;
    const paths = [...this.#parts.keys()];
    const recorded = await this.#record(paths);
    const trails = trailsByFile(recorded);
    const importsFor = importsByFile(
      allowedHosts(recorded.imports),
      recorded.graph,
    );
    const drafts = paths.map((path) =>
      new Draft(path, before, {
        outcomes: recorded.outcomes,
        trails: trails.get(path) ?? [],
        imports: importsFor(path),
      }, places)
    );
    const loaded = drafts.filter((draft) =>
      recorded.outcomes.names.has(draft.path) ||
      draft.recorded(null) === "skipped"
    );
    if (isFiltered) await this.#recordWithLenders(loaded);
    const twice = loaded.filter((draft) => draft.hasNewPaths);
    await this.#recordAgain(twice);

    const first = await this.#prove(loaded);
    const failing = loaded.filter((draft) => this.#unproven(draft).length > 0);
    const doubtful = failing.filter((draft) =>
      !twice.includes(draft) &&
      this.#unproven(draft).some((test) => draft.recorded(test) === "passed")
    );
    const was = quote(failing.map((draft) => draft.candidate));
    const hasChanged = () =>
      quote(failing.map((draft) => draft.candidate)) !== was;
    await this.#recordAgain(doubtful);
    let last = hasChanged() ? await this.#prove(failing) : first;
    if (await this.#tryHints(failing)) last = await this.#prove(failing);

    const results = drafts.map((draft) => ({
      name: relative(places.root, draft.path),
      ...draft.finish((this.#proofs.get(draft) ?? first).outcomes),
    }));
    return {
      rows: results.flatMap(({ rows }) => rows),
      files: Object.fromEntries(
        results.flatMap(({ name, file = before.files.get(name) }) =>
          file ? [[name, file]] : []
        ),
      ),
      learnedPackages: Object.fromEntries(
        unitePackages(results.flatMap(({ packages }) => packages), places),
      ),
      proof: {
        ...first,
        hasFailed: last.hasFailed || first.isFocused,
        unproven: recorded.unproven.length > 0
          ? recorded.unproven
          : last.unproven,
      },
      errors: (loaded.length < drafts.length ? recorded.errors : "") +
        last.errors,
    };
  }

  #record(paths: string[], filter?: string): Promise<Recorded> {
    return this.#runner.record(
      paths.map((path) => this.#parts.get(path)!),
      filter,
    );
  }

  /** Whether a new access is a test's own, or the work of an earlier test, shows only when both run. */
  async #recordWithLenders(drafts: Draft[]): Promise<void> {
    for (const draft of drafts) {
      const lenders = draft.missingLenders;
      if (lenders.length === 0) continue;
      const filter = filterFor([
        ...lenders,
        ...draft.tests.filter((test) => test !== null),
      ]);
      this.#filters.set(draft, filter);
      const recorded = await this.#record([draft.path], filter);
      draft.replace([...recorded.trails.values()]);
    }
  }

  async #recordAgain(drafts: Draft[]): Promise<void> {
    for (
      const [filter, own] of Map.groupBy(
        drafts,
        (draft) => this.#filters.get(draft),
      )
    ) {
      const trails = trailsByFile(
        await this.#record(own.map(({ path }) => path), filter),
      );
      for (const draft of own) draft.add(trails.get(draft.path) ?? []);
    }
  }

  #run(drafts: Draft[]): Promise<Run> {
    const files = new Map(drafts.map((draft) => [draft.path, draft.candidate]));
    const parts = drafts.map(({ path }) => this.#parts.get(path)!);
    return this.#runner.prove((sandbox) =>
      confineEach(parts, sandbox, (path) => files.get(path)!)
    );
  }

  async #prove(drafts: Draft[]): Promise<Run> {
    const proof = await this.#run(drafts);
    for (const draft of drafts) this.#proofs.set(draft, proof);
    return proof;
  }

  /** The tests that a proof failed. Where the file did not load, that is all that is known. */
  #unproven(draft: Draft, proof = this.#proofs.get(draft)!): Test[] {
    const failed = draft.tests.filter((test) =>
      draft.status(test, proof.outcomes) === "failed"
    );
    return failed.includes(null) ? [null] : failed;
  }

  /** Keeps each hint that makes a test pass, and says whether any did. */
  async #tryHints(drafts: Draft[]): Promise<boolean> {
    let hasHelped = false;
    for (let isLoading = true; isLoading;) {
      const stuck = drafts.filter((draft) =>
        this.#unproven(draft).includes(null)
      );
      for (const trial of TRIALS) {
        // What a file does as it loads can decide whether its tests run.
        for (const isForLoad of [false, true]) {
          hasHelped = await this.#try(drafts, trial, isForLoad) || hasHelped;
        }
      }
      isLoading = stuck.some((draft) => !this.#unproven(draft).includes(null));
    }
    return hasHelped;
  }

  async #try(
    drafts: Draft[],
    trial: Hint[],
    isForLoad: boolean,
  ): Promise<boolean> {
    const tried = drafts.flatMap((draft) => {
      const unproven = this.#unproven(draft).filter((test) =>
        trial.includes("all") || draft.recorded(test) === "passed"
      );
      const tests = (isForLoad
        ? unproven.slice(0, 1).map(() => null)
        : unproven)
        .filter((test) =>
          (test === null) === isForLoad && !draft.hints.has(test) &&
          trial.filter((hint) => draft.suggests(test, hint)).length >=
            Math.min(2, trial.length)
        );
      for (const test of tests) draft.hints.set(test, trial);
      return tests.length > 0 ? [{ draft, tests, unproven }] : [];
    });
    if (tried.length === 0) return false;

    const proof = await this.#run(tried.map(({ draft }) => draft));
    let hasHelped = false;
    for (const { draft, tests, unproven } of tried) {
      const passes = (test: Test) =>
        draft.status(test, proof.outcomes) !== "failed";
      const helped = tests.filter((test) =>
        test === null ? passes(null) && unproven.some(passes) : passes(test)
      );
      for (const test of tests) {
        if (!helped.includes(test)) draft.hints.delete(test);
      }
      if (helped.length === 0) continue;
      this.#proofs.set(draft, proof);
      hasHelped = true;
    }
    return hasHelped;
  }
}

function trailsByFile({ trails }: Recorded): Map<string, Trail[]> {
  return Map.groupBy(trails.values(), (trail) => trail.scope.file);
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

/** Shares the hosts of a run's static imports out among its files, by what each imports. */
function importsByFile(
  hosts: string[],
  graph: Map<string, Set<string>>,
): (path: string) => string[] {
  const hostsOf = (modules: Iterable<string>) =>
    [...modules].flatMap((module) =>
      /^https?:/.test(module) && URL.parse(module) || []
    ).map(toHost);
  // A remote module may import from further hosts, and it is not known which one did.
  const direct = new Set([...graph.values()].flatMap(hostsOf));
  return (path) => {
    const mine = hostsOf(graph.get(path) ?? []);
    return hosts.filter((host) =>
      mine.includes(host) || (mine.length > 0 && !direct.has(host))
    );
  };
}
