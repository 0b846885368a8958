// Runs before each test file under `paddock test`. It is loaded into projects
// that do not list Paddock, so nothing that it imports may import a package.

import { messageOf } from "../../support/errors.ts";
import type { GlobQuery } from "../../support/glob.ts";
import { KINDS } from "../../support/kinds.ts";
import { fromFileUrl, IS_WINDOWS } from "../../support/paths.ts";
import { listCovers } from "../../permissions/policy/covers.ts";
import type { Grants } from "../../permissions/policy/grants.ts";
import { revocations } from "../../permissions/policy/narrow.ts";
import {
  COMMAND_CONTEXT,
  type CommandContext,
} from "../../permissions/config/command_context.ts";
import { openChannel } from "../protocol/channel.ts";
import {
  fileOfExample,
  type FilePlan,
  globKey,
  type Plan,
} from "../protocol/plan.ts";
import { revoke } from "./confine.ts";
import { interceptTests } from "./intercept.ts";
import { Progress } from "./progress.ts";
import { serveSnapshots } from "./serve_snapshots.ts";
import type { LoadStored } from "./snapshot_host.ts";

/** Gives the plan that lists a test file. */
type LoadPlan = (file: string) => Promise<Plan> | Plan | undefined;

/** Confines the test file that is about to load. */
export async function install(
  loadPlan: LoadPlan,
  loadStored?: LoadStored,
): Promise<void> {
  try {
    await confineFile(loadPlan, loadStored);
  } catch (error) {
    // The runtime loads the test file even after a preload has thrown.
    console.error(`Cannot confine ${Deno.mainModule}: ${messageOf(error)}`);
    Deno.exit(1);
  }
}

async function confineFile(
  loadPlan: LoadPlan,
  loadStored?: LoadStored,
): Promise<void> {
  const url = fileOfExample(Deno.mainModule);
  const file = fromFileUrl(url);
  const plan = await loadPlan(file);
  if (!plan || !(file in plan.files)) {
    throw new Error("It is not one of the test files chosen for this run");
  }
  const filePlan: FilePlan = JSON.parse(plan.plans[plan.files[file]]);
  if (url !== Deno.mainModule) filePlan.mayAsk = false;

  const { extra, assignments, usesNode = false } = filePlan;
  const recording = plan.recording
    ? new (await import("./recording/recording.ts")).Recording(
      {
        file,
        test: null,
        ceilings: [assignments.file.grants],
        extra,
        profile: assignments.file,
      },
      plan.recording,
      usesNode,
    )
    : undefined;
  if (filePlan.lock || (IS_WINDOWS && recording)) {
    const { fitToFlags, spareIdleChdir } = await import(
      "./locked/fit_to_flags.ts"
    );
    if (filePlan.lock) fitToFlags(filePlan.lock, usesNode);
    else spareIdleChdir();
  }
  const send = plan.channel ? openChannel(plan.channel) : undefined;
  if (!recording) giveUpOthers(plan, filePlan.held);

  const unknownGlobs: GlobQuery[] = [];
  const context: CommandContext = {
    layers: () => JSON.parse(plan.layers),
    assignments: filePlan.assignments,
    inherited: plan.inherited,
    around: {
      file,
      tmp: plan.tmp,
      home: plan.home,
      expand(query) {
        const paths = plan.globs[globKey(query)];
        if (!paths) unknownGlobs.push(query);
        return paths ?? [];
      },
    },
  };
  Object.defineProperty(globalThis, COMMAND_CONTEXT, { value: context });

  if (filePlan.usesFakes) {
    await (await import("../../fixtures/switches/install_switches.ts"))
      .installSwitches();
  }
  const load = {
    ...filePlan,
    plan,
    file,
    send,
    unknownGlobs,
    progress: new Progress(),
    recording,
    child: filePlan.pick && await import("./child_messages.ts"),
  };
  const routes = await serveSnapshots(load, loadStored);
  // An example in documentation has a `.snap` file of its own, which the runtime keeps.
  interceptTests(url === Deno.mainModule ? { ...load, ...routes } : load);
  recording?.leave();
}

/**
 * Each test file has its own copy of the process's permissions, so files can
 * share a process and still hold only what is theirs.
 */
function giveUpOthers({ grants, channel }: Plan, held: Grants): void {
  for (const kind of KINDS) {
    revoke(revocations(kind, grants[kind], held[kind])!);
  }
  if (channel && !listCovers("write", held.write?.allow, channel)) {
    revoke([{ kind: "write", entry: channel }]);
  }
}
