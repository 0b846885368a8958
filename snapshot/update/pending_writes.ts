// Under plain `deno test`, Paddock writes when the file unloads. By then no test
// narrows the process's permissions, so a body under `none` can update.

import { messageOf } from "../../support/errors.ts";
import { dirname, fromFileUrl } from "../../support/paths.ts";
import { RUNTIME_UPDATES } from "../../support/private_api.ts";
import { holds } from "../../support/probe.ts";
import { missingGrant } from "../store/failure.ts";
import {
  argsAskForUpdate,
  commandHost,
  type SnapshotUse,
} from "../store/host.ts";
import {
  draftOf,
  pathsToReplace,
  snapshotPath,
} from "../store/snapshot_permissions.ts";
import { applyUpdate } from "./apply_update.ts";
import { pathOf, planUpdate, readSnapFile } from "./changes.ts";
import { locateLiterals } from "./inline_edit.ts";

const uses: SnapshotUse[] = [];

function lacking(path: string): string[] {
  const paths = pathsToReplace(path);
  return paths.every((path) => holds("read", path) && holds("write", path))
    ? []
    : paths;
}

/** What the process may replace. It is asked on import, before a test narrows that. */
const atStart = (() => {
  const all = holds("read") && holds("write");
  const isAsked = !commandHost() &&
    (RUNTIME_UPDATES || argsAskForUpdate(Deno.args)) &&
    Deno.mainModule.startsWith("file:");
  const file = isAsked && !all ? fromFileUrl(Deno.mainModule) : undefined;
  return {
    all,
    known: new Map(
      (file ? [file, snapshotPath(file)] : []).map((
        path,
      ) => [path, lacking(path)]),
    ),
  };
})();

/** Throws, with the flags, unless a file can be replaced when the test file unloads. */
export function assertCanReplace(path: string): void {
  const paths = atStart.all ? [] : atStart.known.get(path) ?? lacking(path);
  if (paths.length > 0) throw missingGrant(path, { read: paths, write: paths });
}

/** Keeps a use until the test file unloads. */
export function noteUse(use: SnapshotUse): void {
  uses.push(use);
  if (use.type !== "entry" || use.value !== undefined) {
    addEventListener("unload", writeAll);
  }
}

function writeAll(): void {
  const format = !Deno.args.includes("--no-format") &&
    holds("run", Deno.execPath()) && holds("env");
  const problems: string[] = [];
  for (const [path, fileUses] of Map.groupBy(uses.splice(0), pathOf)) {
    if (
      fileUses.every((use) =>
        use.type === "inline"
          ? use.value === use.expected
          : use.type === "entry" && use.value === undefined
      )
    ) continue;
    try {
      // Nothing tells a library whether every test ran and passed, so nothing is removed.
      const update = planUpdate(path, fileUses, false);
      applyUpdate(update, { locate: locateLiterals, format });
      const { length } = update.changes;
      if (length > 0) {
        console.log(
          `%c > ${length} snapshot${length === 1 ? "" : "s"} updated.`,
          "color: green; font-weight: bold",
        );
      }
      const asserted = new Set(update.keys);
      const kept = update.type === "entry"
        ? [...readSnapFile(path).entries.keys()].filter((key) =>
          !asserted.has(key)
        )
        : [];
      if (kept.length > 0) {
        console.log(
          "%s",
          ` > ${kept.length} not met here and kept. "paddock test --update" removes obsolete ones.`,
        );
      }
    } catch (error) {
      const needsFolder = error instanceof Deno.errors.NotCapable;
      const paths = [path, draftOf(path), dirname(path)];
      problems.push(
        messageOf(
          needsFolder
            ? missingGrant(path, { read: paths, write: paths })
            : error,
        ),
      );
    }
  }
  if (problems.length > 0) throw new Error(problems.join("\n"));
}
