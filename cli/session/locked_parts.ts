// Test files as `test --locked` loads them.

import { toArgument } from "../../support/paths.ts";
import { describeFlags } from "../../permissions/policy/flags.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import { isConfigured } from "../../permissions/config/assignment.ts";
import type { TestFile } from "../../runner/launch/discover.ts";
import { isRemote } from "../../runner/launch/import_graph.ts";
import type { Part } from "../../runner/launch/schedule.ts";
import { spawnDeno } from "../../runner/launch/spawn.ts";
import { importsOfAll } from "../../runner/launch/run_tests.ts";
import { intersectGrants } from "../../runner/protocol/locked.ts";
import { grantsOf } from "../../lock/file/entry.ts";
import { foldersOf } from "../../lock/file/places.ts";
import type { Lock } from "../../lock/engine/lock.ts";
import { FlagPlanner } from "../../lock/sandbox/flag_planner.ts";
import { toGrants } from "../../lock/sandbox/to_grants.ts";
import { requireLock } from "../../lock/store/open_lock.ts";
import { printErr } from "../reports/terminal.ts";
import { remoteGraph } from "./remote_graph.ts";
import { graphOf, placesFor, type Session } from "./run_suite.ts";

/** The two things that `test --locked` asks of the project's lock. Throws if there is none. */
export function openLockFor(session: Session): {
  importsOf(file: TestFile): Grants;
  confine(parts: Part[]): Promise<Part[]>;
} {
  const lock = requireLock(placesFor(session.project, session.workdir.tmp));
  return {
    importsOf: importsUnder(lock, session),
    confine: (parts) => lockedParts(session, lock, parts),
  };
}

/** Confines some files to a lock. */
export async function lockedParts(
  session: Session,
  lock: Lock,
  parts: Part[],
): Promise<Part[]> {
  const imports = parts.map(importsUnder(lock, session));
  if (await mustInstall(session, lock, parts)) {
    await installPackages(session, parts, imports);
  }
  return lock.confine(parts, await sandboxFor(session, parts, imports));
}

/** A sandbox for some files, as the disk is now. `imports` has the hosts that they may import from. */
export async function sandboxFor(
  session: Session,
  files: TestFile[],
  imports: Grants[],
): Promise<FlagPlanner> {
  const { project, workdir } = session;
  const graph = await graphOf(session, files);
  const direct = new Set(graph.values().flatMap((modules) => modules));
  const remote = [...direct].filter(isRemote);
  const indirect = remote.length > 0
    ? (await remoteGraph(session, remote, imports)).modules
    : [];
  return new FlagPlanner(placesFor(project, workdir.tmp), {
    graph,
    modules: direct.union(new Set(indirect.map(({ specifier }) => specifier))),
    stubs: workdir.stubs,
  });
}

/** Gives the hosts that a file may import from, by the lock and its profile. */
export function importsUnder(
  lock: Lock,
  { project, workdir }: Session,
): (file: TestFile) => Grants {
  const places = placesFor(project, workdir.tmp);
  return (file) => {
    const grants = toGrants(
      { import: lock.entryFor(file.path).import },
      places,
    );
    const profile = project.partFor(file).plan.assignments.file;
    return {
      import:
        (isConfigured(profile)
          ? intersectGrants(grants, profile.grants)
          : grants).import,
    };
  };
}

/**
 * Whether an npm package may not be installed yet. Flags can name the paths and
 * variables only of an installed one.
 */
async function mustInstall(
  session: Session,
  lock: Lock,
  files: TestFile[],
): Promise<boolean> {
  const entries = new Set(files.map(({ path }) => lock.entryFor(path)));
  if (
    entries.values().flatMap(grantsOf).some(({ value }) =>
      value?.startsWith("{npm:")
    )
  ) return true;
  const places = placesFor(session.project, session.workdir.tmp);
  const modules = new Set(
    (await graphOf(session, files)).values().flatMap((imported) => imported),
  );
  return modules.values().some((module) => {
    const name = /^npm:\/?((?:@[^/]+\/)?[^@/]+)/.exec(module)?.[1];
    return name && foldersOf(`{npm:${name}}`, "", places).length === 0;
  });
}

/** Has Deno install what some files import, and run the install scripts that config allows. */
export async function installPackages(
  session: Session,
  files: TestFile[],
  hosts: Grants[],
): Promise<void> {
  const { options, workdir, signal } = session;
  const imports = files.filter(({ docOnly }) => !docOnly)
    .map(({ path }) => `import "${toArgument(path)}";\n`);
  let log = "";
  const code = await spawnDeno([
    "test",
    "--no-run",
    "--no-check",
    ...describeFlags(importsOfAll(hosts)),
    ...options.configArgs,
    ...options.denoArgs.filter((arg) => arg !== "--no-run"),
    toArgument(workdir.write("install.js", imports.join(""))),
  ], { signal, stdout() {}, stderr: (text) => log += text });
  // The run itself reports a failure.
  if (code === 0) printErr(log);
}
