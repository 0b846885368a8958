import { ConfigError, quote } from "../../support/errors.ts";
import { KINDS } from "../../support/kinds.ts";
import { resolve, toArgument } from "../../support/paths.ts";
import { peekTmp } from "../../support/probe.ts";
import {
  describeFlags,
  flagObstacle,
  shellJoin,
} from "../../permissions/policy/flags.ts";
import {
  displayEntry,
  type Grants,
  mapKinds,
} from "../../permissions/policy/grants.ts";
import type { Assignment } from "../../permissions/config/assignment.ts";
import { BROKER_WARNING } from "../../permissions/broker/signal.ts";
import { ownModule } from "../../support/own_files.ts";
import { sandboxArgs } from "../../runner/launch/sandbox_args.ts";
import { spawnDeno } from "../../runner/launch/spawn.ts";
import type { TestScope } from "../../runner/protocol/journal_messages.ts";
import { intersectGrants } from "../../runner/protocol/locked.ts";
import { driftOf } from "../../lock/check/drift.ts";
import { nameContextOf } from "../../lock/entries/random_names.ts";
import { toPortableEntry } from "../../lock/entries/to_entry.ts";
import { toGrants } from "../../lock/sandbox/to_grants.ts";
import { accessesIn, type AccessLog } from "../../lock/entries/access_log.ts";
import {
  type LockEntry,
  type LockGrant,
  uniteEntries,
} from "../../lock/file/entry.ts";
import { groupOf } from "../../lock/file/variables.ts";
import { allowedHosts, importsOf } from "../../lock/record/recorder.ts";
import { describeItem } from "../reports/describe.ts";
import type { Reporter } from "../reports/findings_report.ts";
import {
  print,
  printErr,
  printError,
  printWarning,
} from "../reports/terminal.ts";
import {
  ceilingFor,
  type LockSession,
  startRecorder,
} from "../session/record.ts";

/** `paddock learn --run`: records a program, proves the result, and prints it. */
export async function learnProgram(
  session: LockSession,
  script: string,
  bound: string | undefined,
  { format, html }: Reporter,
): Promise<number> {
  const { project, options, places, signal } = session;
  const ceiling = ceilingFor(session, resolve(script), bound);
  if (html || options.selection.paths.length > 0) {
    throw new ConfigError(
      `--run takes one script and no --html. Put the script's arguments after "--".`,
    );
  }
  if (ceiling.profile === "all") {
    printWarning(
      "Learning runs the program twice, first with every permission. Learn only code that you trust, or set a ceiling with --within.",
    );
  }

  const { log, hosts, code } = await recordProgram(session, script, ceiling);
  for (const item of driftOf(log, places)) {
    printWarning(`The ceiling denied ${describeItem(item)}.`);
  }
  if (!log || (code !== 0 && !signal.aborted)) {
    printError(
      `${
        quote(script)
      } exited with ${code} while it was recorded, so nothing is learned.`,
    );
    return 1;
  }
  const entry = uniteEntries(entryFor(log, session), { import: hosts });
  const within = (tmp: string) => {
    const bound = JSON.parse(
      quote(ceiling.grants).replaceAll(
        quote(places.tmp).slice(1, -1),
        quote(tmp).slice(1, -1),
      ),
    );
    return intersectGrants(toGrants(entry, { ...places, tmp }), bound);
  };

  let status = signal.aborted ? signal.reason : 0;
  // A server ends only when it is interrupted, and then its record is all there is.
  if (signal.aborted) printWarning("Interrupted, so this is not proven.");
  else {
    session.workdir.emptyTmp();
    using sandbox = sandboxArgs(within(places.tmp), project.config.layers[0]);
    const proof = await start(session, script, [
      ...sandbox.args,
      ...sandbox.hasConfig ? [] : options.configArgs,
    ]);
    if (proof !== 0) {
      printError(
        `This is not proven: ${
          quote(script)
        } exited with ${proof} on its second run, under these flags.`,
      );
      status = 1;
    }
  }

  const grants = within(peekTmp()!);
  const from = (root: string): Grants =>
    mapKinds((kind) =>
      Object.fromEntries(
        Object.entries(grants[kind] ?? {})
          .map((
            [list, entries],
          ) => [
            list,
            entries === true ||
            entries.map((item) => displayEntry(kind, item, root)),
          ]),
      )
    );
  const flags = describeFlags(from(Deno.cwd()));
  const set = Object.fromEntries(
    Object.entries(from(places.root)).map((
      [kind, grant],
    ) => [kind, grant.deny || grant.ignore ? grant : grant.allow]),
  );
  const command = flagObstacle(grants) ??
    shellJoin(["deno", "run", ...flags, script]);
  const config = JSON.stringify({ permissions: { default: set } }, null, 2);
  const causes = KINDS.flatMap((kind) =>
    entry.why?.[kind]
      ? `Its ${kind} grant is wide because it ${entry.why[kind]}.\n`
      : []
  ).join("");
  print(
    {
      json: `${
        JSON.stringify({ flags, permissions: set, why: entry.why }, null, 2)
      }\n`,
      markdown: `    ${command}\n\n${
        config.replace(/^/gm, "    ")
      }\n\n${causes}`,
      text:
        `${command}\n\nOr in deno.json, for "deno run -P":\n${config}\n${causes}`,
    }[format],
  );
  return status;
}

/** What a program needs from flags, which cannot let it list only some variables. */
function entryFor(log: AccessLog, { places }: LockSession): LockEntry {
  return uniteEntries(
    toPortableEntry(
      accessesIn(log, "allow", "free"),
      nameContextOf([log], [], places),
      withGroups,
    ),
    log.fallbacks.has("listing")
      ? { env: true, why: { env: "lists the environment" } }
      : {},
    log.fallbacks.get("all") ?? {},
  );
}

/** Detecting CI or colour stops at the first variable that is set, which is another on each machine. */
function withGroups(access: LockGrant): LockGrant {
  const group = access.permission === "env" && groupOf(access.value ?? "");
  return group ? { permission: "env", value: group } : access;
}

async function recordProgram(
  session: LockSession,
  script: string,
  ceiling: Assignment,
): Promise<{ log?: AccessLog; hosts: string[]; code: number }> {
  const { workdir, places, options } = session;
  await using recorder = await startRecorder(session, {
    mayImport: importsOf([ceiling.grants], places.root),
  });
  const scope: TestScope = {
    file: script,
    test: null,
    ceilings: [ceiling.grants],
    profile: ceiling,
  };
  const preload = workdir.write(
    "preload.js",
    `import { Recording } from ${
      quote(ownModule("runner/in_test/recording/recording"))
    }; new Recording(${quote(scope)}, ${quote(recorder.plan)}, true).leave();`,
  );
  const code = await start(session, script, [
    "--allow-all",
    `--preload=${toArgument(preload)}`,
    ...options.configArgs,
  ], recorder.env);
  await recorder[Symbol.asyncDispose]();
  return {
    log: [...recorder.logs.values()][0],
    hosts: allowedHosts(recorder.imports),
    code,
  };
}

/** Runs the program. All that it prints goes to standard error, to keep the result apart. */
function start(
  { options, workdir, signal }: LockSession,
  script: string,
  flags: string[],
  env?: Record<string, string>,
): Promise<number> {
  const entry = /^[a-z]{2,}:/.test(script) ? script : resolve(script);
  return spawnDeno([
    "run",
    "--no-prompt",
    ...flags,
    ...options.denoArgs,
    entry,
    ...options.scriptArgs,
  ], {
    env: { ...workdir.env, ...env },
    signal,
    stdout: printErr,
    stderr: (text) => printErr(text.replace(BROKER_WARNING, "")),
  });
}
