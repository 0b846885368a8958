import { readFolder } from "../../support/glob.ts";
import {
  ancestors,
  basename,
  dirname,
  isWithin,
  resolve,
} from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";
import {
  DENO_FILES,
  STANDALONE_FILES,
} from "../../permissions/config/find_config.ts";
import { SNAPSHOT_DIR } from "../../snapshot/store/snapshot_permissions.ts";
import {
  headOf,
  holdsEntries,
  ownerOf,
} from "../../runner/launch/snapshots/snapshot_run.ts";
import { fileOfExample } from "../../runner/protocol/plan.ts";

/** A name that Deno, Jest or Vitest takes for a test. */
const TEST_NAME = /(?:^|[._])(?:test|spec)\.[cm]?[jt]sx?$/;

const MANIFESTS = [...DENO_FILES, ...STANDALONE_FILES, "package.json"];

/** How the snapshots of Jest, Vitest, Bun, Node and insta start. */
const OTHER_TOOL = /^(?:\/\/ \w+ Snapshot v\d|exports\[`|---\r?\nsource: )/;

/** What people put beside snapshots. */
const NOTE = /^\.|^readme\b/i;

/** Gives whether a file's place and form show it to be a snapshot of these tests. */
export function ownership(
  root: string,
  tests: ReadonlySet<string>,
  read: ReadonlySet<string>,
  unread: readonly string[],
): (path: string) => boolean {
  const testFolders = new Set(tests.values().map((path) => dirname(path)));
  const known = new Map<string, boolean>();

  /** The nearest folder with tests or a manifest decides whose a file is. */
  const isInSuite = (folder: string): boolean => {
    if (!known.has(folder)) {
      const names = readFolder(folder).map(({ name }) => name);
      const near = names.filter((name) => TEST_NAME.test(name));
      known.set(
        folder,
        near.length > 0
          ? near.every((name) => tests.has(resolve(folder, name)))
          : names.some((name) => MANIFESTS.includes(name)) || folder === root
          ? testFolders.values().some((tests) => isWithin(tests, folder))
          : isInSuite(dirname(folder)),
      );
    }
    return known.get(folder)!;
  };

  const storeOf = (path: string) =>
    ancestors(dirname(path)).findLast((folder) =>
      isWithin(dirname(folder), root) && basename(folder) === SNAPSHOT_DIR
    );
  const withEntries = new Set(unread.filter(holdsEntries));
  const inUse = new Set([...read, ...withEntries].map(storeOf));
  const shared = new Set(
    unread.filter((path) =>
      /\.snap(?:shot)?$/.test(path) && OTHER_TOOL.test(headOf(path).trimStart())
    ).map(storeOf),
  );

  return (path) => {
    const store = storeOf(path);
    if (!isInSuite(dirname(store ?? path))) return false;
    if (withEntries.has(path)) {
      // A file that exists and has not run may have examples, or run by name only.
      const owner = ownerOf(path);
      return !owner || tests.has(owner) ||
        !statOrUndefined(fileOfExample(owner));
    }
    return !!store && !shared.has(store) && !NOTE.test(basename(path)) &&
      (inUse.has(store) || testFolders.has(dirname(store)));
  };
}

/** Each file in a folder that is named as a test, whether or not config excludes it. */
export function testsUnder(folder: string): string[] {
  try {
    return readFolder(folder).flatMap(({ name, isDirectory }) => {
      const path = resolve(folder, name);
      if (!isDirectory) return TEST_NAME.test(name) ? path : [];
      return ["node_modules", ".git"].includes(name) ? [] : testsUnder(path);
    });
  } catch (error) {
    if (error instanceof Deno.errors.PermissionDenied) return [];
    throw error;
  }
}
