// Snapshot files that other code than Paddock's may read, such as @std/expect.
// Paddock never hears of those reads, so it must remove nothing there.

import { isOwnModule } from "../../../support/own_files.ts";
import { resolve, toFileUrl } from "../../../support/paths.ts";
import { readIfPresent } from "../../../support/text_file.ts";
import { listCovers } from "../../../permissions/policy/covers.ts";
import type { RunEvent } from "../../protocol/plan.ts";
import { isPaddock } from "../import_graph.ts";
import type { Part } from "../schedule.ts";
import { ownerOf } from "./snapshot_run.ts";

/** What a run has shown of its test files. */
interface Run {
  graph: Map<string, Set<string>>;
  events: readonly RunEvent[];
}

/** Gives whether a test file that imports some module may read a `.snap` file. */
export function readersThrough(
  isReader: (module: string) => boolean,
  parts: readonly Part[],
  { graph, events }: Run,
): (path: string) => boolean {
  let users: Part[] | undefined;
  const findUsers = () => {
    const modules = new Set(graph.values().flatMap((modules) => modules));
    const readers = new Set(modules.values().filter(isReader));
    return parts.filter(({ path }) =>
      graph.get(path)?.isDisjointFrom(readers) === false
    );
  };
  return (path) => {
    const owner = parts.find((part) => part.path === ownerOf(path));
    return (users ??= findUsers()).some((part) =>
      part === (owner ?? part) &&
      (listCovers("read", part.plan.held.read?.allow, path) ||
        events.some((event) =>
          event.type === "needs" && event.file === part.path
        ))
    );
  };
}

/** Whether a local module keeps snapshots in a way of its own, or calls a matcher that does. */
export function keepsSnapshots(module: string): boolean {
  return module === resolve(module) && !isOwnModule(toFileUrl(module)) &&
    /\.toMatchSnapshot\(|\}\.snap`|["']\.snap["']/.test(
      new TextDecoder().decode(readIfPresent(module)),
    );
}

/** Whether a module is a package, whose code is not searched. */
export function isOpaque(module: string): boolean {
  return module !== resolve(module) && !isPaddock(module) &&
    !/^node:|@std\/(?!expect)/.test(module);
}
