import { ownModule } from "../../../support/own_files.ts";
import { ConfigError, messageOf, quote } from "../../../support/errors.ts";
import { readFolder } from "../../../support/glob.ts";
import {
  basename,
  dirname,
  relative,
  resolve,
  toArgument,
} from "../../../support/paths.ts";
import { statOrUndefined } from "../../../support/probe.ts";
import { fileMatcher } from "../../../permissions/config/rules.ts";
import type { InlineUse } from "../../../snapshot/store/host.ts";
import { isSnapFile } from "../../../snapshot/store/snap_file.ts";
import {
  SNAPSHOT_DIR,
  snapshotPath,
} from "../../../snapshot/store/snapshot_permissions.ts";
import { applyUpdate } from "../../../snapshot/update/apply_update.ts";
import {
  type FileUpdate,
  pathOf,
  planUpdate,
} from "../../../snapshot/update/changes.ts";
import type { Range } from "../../../snapshot/update/inline_edit.ts";
import { isServed } from "../../in_test/snapshot_host.ts";
import type { RunEvent } from "../../protocol/plan.ts";
import type { Project } from "../project.ts";
import type { Workdir } from "../workdir.ts";

const listings = new WeakMap<Project, string[]>();

/** Each file of the project that may be a snapshot, as it was before the run. */
export function findSnapshotFiles(project: Project): string[] {
  if (listings.has(project)) return listings.get(project)!;
  const { root, layers } = project.config;
  const isExcluded = fileMatcher(layers[0].deno?.data.exclude ?? []);
  const found: string[] = [];
  const visit = (folder: string, isInside: boolean): void => {
    for (const { name, isDirectory } of readFolder(folder)) {
      const path = resolve(folder, name);
      // Projects exclude their snapshots to keep the formatter away.
      const holdsSnapshots = isInside || name === SNAPSHOT_DIR;
      if (!isDirectory) {
        if (isServed(path, root) && statOrUndefined(path)?.isFile) {
          found.push(path);
        }
      } else if (
        holdsSnapshots ||
        !(["node_modules", ".git"].includes(name) ||
          isExcluded(relative(root, path)))
      ) {
        try {
          visit(path, holdsSnapshots);
        } catch (error) {
          if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
        }
      }
    }
  };
  visit(root, false);
  listings.set(project, found);
  return found;
}

/** The project's snapshot files that are not in the default location of a test file. */
export function findCustomSnapshots(project: Project): string[] {
  return findSnapshotFiles(project).filter((path) => {
    const owner = ownerOf(path);
    return !(owner && statOrUndefined(owner) && holdsEntries(path));
  });
}

/** The test file whose default location a path is, whether or not there is one. */
export function ownerOf(path: string): string | undefined {
  const folder = dirname(path);
  return basename(folder) === SNAPSHOT_DIR && path.endsWith(".snap")
    ? resolve(dirname(folder), basename(path).slice(0, -".snap".length))
    : undefined;
}

/** Whether a file is a `.snap` file of entries, going by how it starts. */
export function holdsEntries(path: string): boolean {
  return path.endsWith(".snap") && isSnapFile(headOf(path));
}

/** The start of a file, as text. */
export function headOf(path: string): string {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(4096);
  return new TextDecoder().decode(bytes.subarray(0, file.readSync(bytes) ?? 0));
}

/** Copies snapshot files into a module that tests can import with no permission. */
export function storeSnapshots(
  paths: string[],
  workdir: Workdir,
): string | undefined {
  if (paths.length === 0) return undefined;
  const entries = paths.map((
    path,
  ) => [path, Deno.readFileSync(path).toBase64()]);
  return workdir.write(
    "snapshots.json",
    JSON.stringify(Object.fromEntries(entries)),
  );
}

/** The test files of which every load ran every test, and passed. */
export function completeFiles(events: readonly RunEvent[]): Set<string> {
  const ends = Map.groupBy(
    events.filter((event) => event.type === "end"),
    (event) => event.file,
  );
  return new Set(
    [...ends].filter(([, loads]) =>
      loads.length === loads[0].loads && loads.every((load) => load.isComplete)
    ).map(([file]) => file),
  );
}

/**
 * What a run would change in snapshot files, and why some must be left alone.
 * `isWhole` says that every test file of the project ran and passed.
 * `hasOtherReaders` says that code other than Paddock's may use a file's entries.
 */
export function planUpdates(
  events: readonly RunEvent[],
  isWhole: boolean,
  hasOtherReaders: (path: string) => boolean,
): { updates: FileUpdate[]; problems: string[] } {
  const complete = completeFiles(events);
  const uses = events.filter((event) => event.type === "snapshot")
    .sort((a, b) =>
      a.file === b.file ? a.test - b.test : a.file < b.file ? -1 : 1
    );
  const updates: FileUpdate[] = [];
  const problems: string[] = [];
  for (
    const [path, ofFile] of Map.groupBy(uses, (event) => pathOf(event.use))
  ) {
    // A file that is not named after its test file may have users outside this run.
    const isComplete = isWhole ||
      ofFile.every(({ file }) =>
        complete.has(file) && basename(snapshotPath(file)) === basename(path)
      );
    try {
      updates.push(
        planUpdate(
          path,
          ofFile.map((event) => event.use),
          isComplete && !hasOtherReaders(path),
        ),
      );
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  return {
    updates: updates.filter((update) => update.changes.length > 0),
    problems,
  };
}

/** Writes updates. Gives those that were made, and why any other was not. */
export function applyUpdates(
  updates: FileUpdate[],
  workdir: Workdir,
  format: boolean,
): { updates: FileUpdate[]; problems: string[] } {
  const problems: string[] = [];
  const made = updates.filter((update) => {
    try {
      applyUpdate(update, {
        format,
        locate: (...args) => locateInChild(workdir, args),
      });
      return true;
    } catch (error) {
      problems.push(messageOf(error));
    }
  });
  return { updates: made, problems };
}

/** Only `deno test` exposes the runtime's parser. */
function locateInChild(
  workdir: Workdir,
  args: [string, string, readonly InlineUse[]],
): (Range | null)[] {
  const script = workdir.write(
    "locate.js",
    `import { locateLiterals } from ${
      quote(ownModule("snapshot/update/inline_edit"))
    };
    console.log("ranges", JSON.stringify(locateLiterals(...${quote(args)})));`,
  );
  const { stdout, stderr } = new Deno.Command(Deno.execPath(), {
    args: ["test", "--no-config", "--no-check", toArgument(script)],
  }).outputSync();
  const [, ranges] = /^ranges (.*)/m.exec(new TextDecoder().decode(stdout)) ??
    [];
  if (!ranges) {
    throw new ConfigError(
      `Cannot parse ${args[0]}: ${new TextDecoder().decode(stderr)}`,
    );
  }
  return JSON.parse(ranges);
}
