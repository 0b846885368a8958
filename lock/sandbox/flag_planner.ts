// Turns the lock's entries into the permissions that `paddock test --locked` gives Deno.

import { KINDS } from "../../support/kinds.ts";
import { ancestors, isWithin, resolve } from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import { listCovers } from "../../permissions/policy/covers.ts";
import { type Grants, listed, unite } from "../../permissions/policy/grants.ts";
import { isPaddock } from "../../runner/launch/import_graph.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import {
  lockedAssignment,
  type LockPlan,
} from "../../runner/protocol/locked.ts";
import { isTree } from "../entries/allowance.ts";
import { type PathUse, SecretRules } from "../entries/secrets.ts";
import { namesSecret } from "../entries/simplify.ts";
import {
  grantsOf,
  type LockEntry,
  type LockGrant,
  permissionOf,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import type { Places } from "../file/places.ts";
import { groupOf, LISTING } from "../file/variables.ts";
import { freeGrants, loaderGrants, loadsModules } from "./free_grants.ts";
import { DenyLists } from "./deny_lists.ts";
import { uncheckedReason } from "../rules/unchecked.ts";
import { toGrants } from "./to_grants.ts";

const EVERYTHING: LockEntry = Object.fromEntries(
  KINDS.map((kind) => [kind, true]),
);

/** The entries that a group of test files runs under. */
export interface EntriesToEnforce {
  /** The entry for imports and hooks. Without `tests`, every test runs under it too. */
  load: LockEntry;
  tests?: Record<string, LockEntry>;
  /**
   * The grants that are needed only under Deno's flags. Secrets stay denied
   * even if this grants a whole permission.
   */
  extra?: LockEntry;
  /** Set for a lock of an older format, in which a folder's grant also covers the secrets inside. */
  coversSecrets?: boolean;
}

/** What the flags depend on, besides the lock. */
export interface PlannerInputs {
  /** What each test file imports. */
  graph: Map<string, Set<string>>;
  /** All of those modules, and what the remote ones import in turn. */
  modules: ReadonlySet<string>;
  /** `Workdir.stubs`. */
  stubs: string;
}

/** Plans the flags that confine test files to their entries, from what is on the disk now. */
export class FlagPlanner {
  #places: Places;
  #graph: Map<string, Set<string>>;
  #stubs: string;
  #free: Grants;
  #loaders: Set<string>;
  #denyLists: DenyLists;

  constructor(places: Places, { graph, modules, stubs }: PlannerInputs) {
    this.#places = places;
    this.#graph = graph;
    this.#stubs = stubs;
    this.#free = freeGrants(places, modules);
    this.#loaders = new Set(modules.values().filter(loadsModules));
    this.#denyLists = new DenyLists(places);
  }

  /**
   * Adds the lock's plan to files that all run under the same entries. Each
   * file also stays within its profile. One that config accepts as unchecked
   * gets every permission that its profile allows.
   */
  confine(parts: Part[], entries: EntriesToEnforce): Part[] {
    const groups = Map.groupBy(
      parts,
      ({ path }) => !!uncheckedReason(path, this.#places),
    );
    return [...groups].flatMap(([isUnchecked, group]) =>
      this.#confine(
        group,
        isUnchecked ? { ...entries, extra: EVERYTHING } : entries,
      )
    );
  }

  #confine(parts: Part[], entries: EntriesToEnforce): Part[] {
    const lock = this.#plan(parts, entries);
    const held = new Map<string, Grants>();
    return parts.map((part) => {
      const { file } = part.plan.assignments;
      const key = JSON.stringify(file);
      if (!held.has(key)) {
        held.set(
          key,
          lockedAssignment(lock.all ?? lock.load, file, lock).grants,
        );
      }
      return { ...part, plan: { ...part.plan, lock, held: held.get(key)! } };
    });
  }

  #plan(
    parts: Part[],
    { load, tests, extra = {}, coversSecrets }: EntriesToEnforce,
  ): LockPlan {
    const places = this.#places;
    // A file that has only documentation examples is not in the graph, so
    // assume that it loads modules.
    const loads = parts.some(({ path }) =>
      !this.#graph.get(path)?.isDisjointFrom(this.#loaders)
    );
    const free = unite(
      this.#free,
      loads ? loaderGrants(places) : {},
      toGrants(extra, places),
    );
    const testGrants = Object.entries(tests ?? {}).map((
      [name, entry],
    ): [string, Grants] => [name, toGrants(entry, places)]);
    const all = unite(
      toGrants(load, places),
      ...testGrants.map(([, grants]) => grants),
    );
    const entry = uniteEntries(load, ...Object.values(tests ?? {}));
    const granted = unite(all, free);
    const plan: LockPlan = {
      load: toGrants(load, places),
      ...tests && { tests: testGrants, all },
      free,
      denied: {},
      ...parts.some(({ path }) =>
        this.#graph.get(path)?.values().some(isPaddock)
      ) && { expectsDenials: true },
      listsEnv: [load, ...Object.values(tests ?? {})].some(({ env }) =>
        listed(env).includes(LISTING)
      ),
    };
    // With any deny list the process no longer counts as `-A`, which some APIs
    // require.
    if (KINDS.every((kind) => granted[kind]?.allow === true)) return plan;

    const [read, write] = (["read", "write"] as const).map((use) =>
      this.#pathsToDeny(use, entry, free, {
        flagAllowsAll: granted[use]?.allow === true,
        entryAllowsAll: entry[use] === true,
        coversSecrets,
      })
    );
    const secrets = SecretRules.of(places);
    const isSecret = (permission: LockGrant["permission"]) => (value: string) =>
      !!secrets.in({ permission, value });
    const env = granted.env?.allow === true
      ? []
      : Object.keys(Deno.env.toObject()).filter((name) =>
        isSecret("env")(name) && listCovers("env", granted.env?.allow, name) &&
        !(coversSecrets
          ? listCovers("env", entry.env, name)
          : [name, groupOf(name)!].some((key) =>
            listed(entry.env).includes(key)
          ))
      );
    return {
      ...plan,
      denied: unite({
        read: { deny: read },
        write: { deny: write },
        env: { deny: env },
      }),
      ...read.length > 0 && {
        stubs: {
          folder: this.#stubs,
          secrets: read.filter(isSecret("read")),
          folders: read.filter((path) => statOrUndefined(path)?.isDirectory),
        },
      },
    };
  }

  #pathsToDeny(
    use: PathUse,
    entry: LockEntry,
    free: Grants,
    { flagAllowsAll, entryAllowsAll, coversSecrets }: {
      flagAllowsAll: boolean;
      entryAllowsAll: boolean;
      coversSecrets?: boolean;
    },
  ): string[] {
    const places = this.#places;
    const top = ancestors(places.root).at(-1)!;
    const [whole, named, looked]: string[][] = [[], [], []];
    for (
      const grant of grantsOf(entry).filter(({ permission }) =>
        permissionOf(permission) === use
      )
    ) {
      const paths = listed(toGrants(toEntry([grant]), places)[use]?.allow);
      const isStatOrList = !isTree(grant.permission, grant.value ?? "");
      for (const path of paths) {
        const isUnreadable = isStatOrList && !isWithin(path, places.root) &&
          !isWithin(path, places.tmp) &&
          statOrUndefined(path)?.isDirectory;
        (isUnreadable ? looked : whole).push(path);
        if (namesSecret(grant, places) || (coversSecrets && !isStatOrList)) {
          named.push(path);
        }
      }
    }
    const installed = listed(this.#free[use]?.allow);
    const general = [
      ...whole,
      ...listed(free[use]?.allow).filter((path) => !installed.includes(path)),
    ];
    return this.#denyLists.pathsToDeny(use, {
      whole: flagAllowsAll
        ? [top]
        : [...general, ...installed, resolve(this.#stubs)],
      general: entryAllowsAll
        ? []
        : flagAllowsAll
        ? [top, ...general]
        : general,
      named,
      looked,
    });
  }
}
