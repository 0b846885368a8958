// Test files that still use std's snapshot module, which reads and writes its
// files itself.

import { dirname, resolve } from "../../../support/paths.ts";
import { readIfPresent } from "../../../support/text_file.ts";
import {
  type Grants,
  mapKinds,
  unite,
} from "../../../permissions/policy/grants.ts";
import {
  formatSnapFile,
  parseSnapFile,
} from "../../../snapshot/store/snap_file.ts";
import { snapshotPath } from "../../../snapshot/store/snapshot_permissions.ts";
import { rewrite } from "../../../snapshot/update/apply_update.ts";
import { readSnapFile, readSource } from "../../../snapshot/update/changes.ts";

import type { Part } from "../schedule.ts";
import { headOf, holdsEntries } from "./snapshot_run.ts";

const SNAPSHOT_MODULE = /^(.*)[/\\](?:unstable[-_])?snapshot(?:\.[jt]s)?$/;

/** std's testing package on JSR, in its npm mirror, on deno.land, or vendored from one of those. */
const STD_FOLDER =
  /(?:@std\/testing|@jsr\/std__testing)(?:@[^/]*|\/\d[^/]*)?$|deno\.land\/std(?:@[^/]*)?\/testing$/;

/** Whether a module is std's own, and not merely named like it. */
export function isStdSnapshot(module: string): boolean {
  const folder = SNAPSHOT_MODULE.exec(module)?.[1];
  if (!folder) return false;
  if (STD_FOLDER.test(folder.replaceAll("\\", "/"))) return true;
  const manifest = module === resolve(module) &&
    readIfPresent(resolve(folder, "deno.json"));
  return !!manifest &&
    /"name":\s*"@std\/testing"/.test(new TextDecoder().decode(manifest));
}

/** What {@linkcode StdSnapshots} looks at. */
export interface StdQuery {
  parts: Part[];
  /** What each test file imports. */
  graph: Map<string, Set<string>>;
  /** The project's snapshot files outside default locations. */
  custom: string[];
  isUpdating: boolean;
}

/** Grants std what it needs, and puts back the entries that it drops too eagerly. */
export class StdSnapshots {
  /** The files of the run, with those grants. */
  readonly parts: Part[];
  /** Whether any file uses std's snapshots. */
  isUsed = false;
  /** For each `.snap` file that std may write: its text before, and its test file. */
  #before = new Map<string, { text?: string; owner?: string }>();

  constructor({ parts, graph, custom, isUpdating }: StdQuery) {
    let shared: string[] | undefined;
    this.parts = parts.map((part) => {
      const modules = [...graph.get(part.path) ?? []].filter(isStdSnapshot);
      if (modules.length === 0) return part;
      this.isUsed = true;
      const snaps = [
        snapshotPath(part.path),
        ...shared ??= custom.filter((path) =>
          holdsEntries(path) || (path.endsWith(".snap") && headOf(path) === "")
        ),
      ];
      if (isUpdating) {
        snaps.forEach((path, index) =>
          this.#save(path, index === 0 ? part.path : undefined)
        );
      }
      const allow = [
        ...snaps,
        ...isUpdating &&
            modules.some((name) => /unstable[-_]snapshot[^/]*$/.test(name))
          ? [part.path]
          : [],
      ];
      const extra: Grants = mapKinds((kind) =>
        kind === "read" || (kind === "write" && isUpdating)
          ? { allow }
          : undefined
      );
      return {
        ...part,
        plan: { ...part.plan, extra, held: unite(part.plan.held, extra) },
      };
    });
  }

  #save(path: string, owner?: string): void {
    if (this.#before.has(path)) return;
    const text = readSource(path);
    parseSnapFile(text ?? "", path);
    this.#before.set(path, { text, owner });
    // With the file there, std needs no access to its folder.
    if (text === undefined) rewrite(path, () => formatSnapFile([]));
  }

  /** Call after the run, however it ended. Gives how many entries it put back. */
  restore(complete: ReadonlySet<string>, isWhole: boolean): number {
    let restored = 0;
    for (const [path, { text, owner }] of this.#before) {
      if (readSource(path) === text) continue;
      let now = new Map<string, string>();
      try {
        now = readSnapFile(path).entries;
      } catch {
        // The process was killed while std wrote. What was there comes back below.
      }
      if (text === undefined && now.size === 0) {
        Deno.removeSync(path);
        if ([...Deno.readDirSync(dirname(path))].length === 0) {
          Deno.removeSync(dirname(path));
        }
      } else if (now.size === 0 || !(isWhole || complete.has(owner!))) {
        const { entries, isCrlf } = parseSnapFile(text ?? "", path);
        rewrite(
          path,
          () => formatSnapFile(new Map([...entries, ...now]), isCrlf),
        );
        restored += new Set(entries.keys()).difference(now).size;
      }
    }
    return restored;
  }
}
