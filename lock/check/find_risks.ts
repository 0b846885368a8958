import { ConfigError } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { resolveWritten } from "../../permissions/config/profile_scope.ts";
import { isPaddock } from "../../runner/launch/import_graph.ts";
import { SET_NAME } from "../../runner/launch/process_set.ts";
import type { Project } from "../../runner/launch/project.ts";
import { toGrants } from "../sandbox/to_grants.ts";
import {
  grantsOf,
  type LockEntry,
  SYMLINKS,
  toEntry,
  uniteEntries,
} from "../file/entry.ts";
import { LOCKED } from "../file/holders.ts";
import { LOCK_NAME } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import { example } from "../file/wildcards.ts";
import type { Findings } from "./findings.ts";
import {
  type Holder,
  importRisks,
  type Risk,
  risksIn,
  withAcceptances,
} from "./risks.ts";

/**
 * Finds the risks in a project's profiles, in the rows' entries, and in the
 * project's published entry points.
 */
export function findRisks(
  { rows, project: projectRows = [] }: Pick<Findings, "rows" | "project">,
  project: Project,
  places: Places,
  published: Map<string, Set<string>>,
): Risk[] {
  const { config } = project;
  // `check` follows every symlink, so `{symlinks}` adds no risk. A path with a
  // wildcard is judged by one example, and not by the whole folder that Deno's
  // flags would have to grant for it.
  const resolved = (entry: LockEntry) =>
    toGrants(
      toEntry(
        grantsOf(entry).filter(({ value }) => value !== SYMLINKS).map((grant) =>
          grant.permission === "write" && grant.value
            ? { ...grant, value: example(grant.value) }
            : grant
        ),
      ),
      places,
    );
  const locked = [
    ...Map.groupBy(
      rows.filter((row) => row.status !== "gone"),
      (row) => row.file,
    ),
  ]
    .map(([file, fileRows]): Holder => ({
      file,
      grants: resolved(uniteEntries(...fileRows.map((row) => row.entry))),
    }));
  const extra = projectRows.filter(({ name }) => name === LOCKED)
    .map(({ entry }): Holder => ({ file: LOCK_NAME, grants: resolved(entry) }));
  const names = new Map(
    config.layers.flatMap(({ dir }) => [...config.scopeOf(dir).named]).map((
      [name, written],
    ) => [written, name]),
  );
  const configured = config.profiles().flatMap((written): Holder[] => {
    const { profile, scope, place } = written;
    // A named profile is checked where it is defined, and not where it is used.
    // The permission set that `sync` writes is only the union of the other
    // profiles.
    if (typeof profile === "string" && scope.find(profile)) return [];
    if (names.get(written) === SET_NAME) return [];
    try {
      const grants = resolveWritten(written, {
        ...project.around,
        file: resolve(scope.layer.dir, "any_test.ts"),
      });
      return [{
        profile: names.get(written) ??
          (typeof profile === "string" ? profile : `inline (${place})`),
        grants,
      }];
    } catch (error) {
      if (error instanceof ConfigError) return [];
      throw error;
    }
  });
  return withAcceptances([
    ...risksIn([...configured, ...locked, ...extra], config),
    ...importRisks(published, config.root, isPaddock),
  ], config);
}
