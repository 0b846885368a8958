import { isWithin, toArgument } from "../../support/paths.ts";
import type { Assignment } from "../../permissions/config/assignment.ts";
import { localModules } from "../../runner/launch/import_graph.ts";
import type { TestScope } from "../../runner/protocol/journal_messages.ts";
import {
  accessesIn,
  type AccessLog,
  type AttributedAccess,
  type Operation,
} from "../../lock/entries/access_log.ts";
import { allowedHosts, importsOf } from "../../lock/record/recorder.ts";
import { type LockSession, startRecorder } from "../session/record.ts";
import type { LearnedProgram } from "./program.ts";
import { programPreload, readExtras } from "./program_preload.ts";

/** What a program did under the recorder. */
export interface ProgramRecord {
  /** Absent if the program did not get as far as its first line. */
  log?: AccessLog;
  /** All that it was allowed to do, its imports included. */
  operations: Operation[];
  /** Its exit status. */
  code: number;
}

/** Runs a program under the recorder, within a ceiling. */
export async function recordProgram(
  session: LockSession,
  program: LearnedProgram,
  ceiling: Assignment,
): Promise<ProgramRecord> {
  const { workdir, places, options, signal } = session;
  // Deno lets `require()` read a module that is in the import graph.
  const files = program.path ? [program.path] : [];
  const imported = new Set(
    await localModules(files, options.configArgs, signal),
  );
  await using recorder = await startRecorder(session, {
    mayImport: importsOf([ceiling.grants], places.root),
    isImported: (path) => imported.has(path),
  });
  const scope: TestScope = {
    file: program.script,
    test: null,
    ceilings: [ceiling.grants],
    profile: ceiling,
  };
  const extras = workdir.write("extras");
  const preload = workdir.write(
    "preload.js",
    programPreload(scope, recorder.plan, extras),
  );
  const code = await program.start([
    "--allow-all",
    `--preload=${toArgument(preload)}`,
    ...options.configArgs,
  ], recorder.env);
  await recorder[Symbol.asyncDispose]();
  const [log] = recorder.logs.values();
  const operations: Operation[] = [
    ...accessesIn(log, "allow", "free")
      .map((access) => asAsked(access, places.tmp)),
    ...allowedHosts(recorder.imports)
      .map((value) => ({ permission: "import" as const, value })),
    ...readExtras(extras, places.root).filter(({ value }) =>
      !imported.has(value!)
    ),
  ];
  return { log, operations, code };
}

/**
 * An access as Deno's flags judge it. They look at a symlink and not at its
 * target, and want `write` to make a folder even if it exists.
 */
function asAsked(access: AttributedAccess, tmp: string): Operation {
  const { permission, value, viaPath, isRedundantMkdir } = access;
  return {
    ...access,
    permission: isRedundantMkdir ? "write" : permission,
    value: viaPath && !isWithin(viaPath, tmp) ? viaPath : value,
  };
}
