import { describeFlags } from "../../permissions/policy/flags.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import {
  type DenoInfo,
  remoteModules,
} from "../../runner/launch/import_graph.ts";
import { importsOfAll } from "../../runner/launch/run_tests.ts";
import { denoLockPath } from "../../lock/store/dependencies.ts";
import { placesFor, type Session } from "./run_suite.ts";

/** All that some specifiers lead to, JSR and URL modules included. It downloads only from hosts that one of `imports` allows. */
export function remoteGraph(
  { project, options, workdir, signal }: Session,
  specifiers: readonly string[],
  imports: Grants[],
  hasNpm = false,
): Promise<DenoInfo> {
  return remoteModules(specifiers, {
    configArgs: options.configArgs,
    importArgs: describeFlags(importsOfAll(imports)),
    denoLock: denoLockPath(placesFor(project, workdir.tmp)),
    hasNpm,
    signal,
  });
}
