// Finds the packages on a call's stack. Each of them needs a grant for the call's access.

import { displayPath, fromFileUrl, toFileUrl } from "../../support/paths.ts";
import type { Frame, Stack } from "../../runner/protocol/journal_messages.ts";
import { type Owners, type Package, UNKNOWN } from "./owners.ts";

/** A package on a chain, and its innermost frame. */
export interface Caller extends Package {
  frame?: Frame;
}

/** The code that made an access: the packages on its stack, and the project's frame. */
export interface Chain {
  /** The packages from the call outward, up to the first frame of the project's code. */
  callers: Caller[];
  /** The project's frame, at which the chain ends. */
  origin?: Frame;
}

/** A location in the code, as reports show it. */
export interface Source {
  /** Relative to the project's root, or to the package's folder. */
  file: string;
  line: number;
  /** The package that the file belongs to, with its version. */
  package?: string;
}

/** The caller of an access for which the journal has no call. */
export const NOBODY: Caller = { key: UNKNOWN, base: "" };

/**
 * The chain of a stack, or `undefined` if the stack has no frames. `creators`
 * has the stack that made each script which has no file, such as a `data:` module.
 */
export function chainOf(
  { frames }: Stack,
  owners: Owners,
  creators: ReadonlyMap<string, Stack> = new Map(),
): Chain | undefined {
  const callers: Caller[] = [];
  for (const frame of frames) {
    const creator = creators.get(frame[0]);
    const made = creator &&
      chainOf(creator, owners, without(frame[0], creators));
    if (made) {
      if (made.callers.length === 0) return join({ callers }, made);
      callers.push(...made.callers);
      continue;
    }
    const owner = owners.ofFrame(frame);
    if (owner === "project") return join({ callers, origin: frame });
    if (owner !== "paddock") callers.push({ ...owner, frame });
  }
  return frames.length > 0 ? join({ callers }) : undefined;
}

/** A script can be its own creator's creator, as when it imports itself. */
function without<T>(key: string, map: ReadonlyMap<string, T>): Map<string, T> {
  const rest = new Map(map);
  rest.delete(key);
  return rest;
}

/** Joins chains, given innermost first, and keeps each package once. */
export function join(...chains: Chain[]): Chain {
  const callers = Map.groupBy(
    chains.flatMap((chain) => chain.callers),
    (caller) => caller.key,
  );
  return {
    callers: [...callers.values()].map(([first]) => first),
    origin: chains.find((chain) => chain.origin)?.origin,
  };
}

/** A package's key with its version. */
export function withVersion({ key, version }: Package): string {
  return version ? `${key}@${version}` : key;
}

/** The location of a frame in the package `owner`, or in the project if there is no owner. */
export function sourceOf(
  [script, mapped, line]: Frame,
  root: string,
  owner?: Package,
): Source {
  const toUrl = (name: string) =>
    /^[a-z]{2,}:/.test(name) ? name : toFileUrl(name);
  if (!owner) {
    const file = [mapped, script].map(toUrl).find((url) =>
      url.startsWith("file:")
    );
    return { file: file ? displayPath(fromFileUrl(file), root) : script, line };
  }
  const base = owner.base.replace(/\/?$/, "/");
  // The line is that of the mapped file, so that file is named even if it lies outside the package.
  const url = toUrl(mapped);
  const file = url.startsWith(base)
    ? decodeURI(url.slice(base.length))
    : url.startsWith("file:")
    ? displayPath(fromFileUrl(url), root)
    : url.replace(/^https?:\/\/[^/]*\//, "").slice(0, 60);
  return {
    file,
    line,
    package: withVersion(owner),
  };
}
