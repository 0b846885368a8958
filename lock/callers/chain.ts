// From the stack of a call to the packages that must hold its access.

import { displayPath, fromFileUrl, toFileUrl } from "../../support/paths.ts";
import type { Frame, Stack } from "../../runner/protocol/journal_messages.ts";
import { type Owners, type Package, UNKNOWN } from "./owners.ts";

/** A package on a chain, and its innermost frame. */
export interface Caller extends Package {
  frame?: Frame;
}

/** Who made an access. */
export interface Chain {
  /** From the call outward, up to the project's own code. */
  callers: Caller[];
  /** The frame of the project at which it ends. */
  origin?: Frame;
}

/** A place in the code, for a person. */
export interface Source {
  /** From the project's root, or inside the package. */
  file: string;
  line: number;
  /** The dependency that it belongs to, with its version. */
  package?: string;
}

/** The caller of an access that nobody announced. */
export const NOBODY: Caller = { key: UNKNOWN, base: "" };

/**
 * The chain of a stack, or `undefined` if the stack has no frames. `creators`
 * has the stack that imported each `data:` or `blob:` module.
 */
export function chainOf(
  { frames }: Stack,
  owners: Owners,
  creators: ReadonlyMap<string, Stack> = new Map(),
): Chain | undefined {
  const callers: Caller[] = [];
  for (const frame of frames) {
    const creator = creators.get(frame[0]);
    const made = creator && chainOf(creator, owners);
    if (made) {
      if (made.callers.length === 0) return join({ callers }, made);
      callers.push(...made.callers);
      continue;
    }
    const owner = owners.of(frame[0]);
    if (owner === "project") return join({ callers, origin: frame });
    if (owner !== "paddock") callers.push({ ...owner, frame });
  }
  return frames.length > 0 ? join({ callers }) : undefined;
}

/** One chain from several, the innermost first, with each package once. */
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

/** Where a package's frame is, or the project's. */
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
  const inside = [mapped, script].map(toUrl).find((url) =>
    url.startsWith(base)
  );
  return {
    file: inside ? decodeURI(inside.slice(base.length)) : script.slice(0, 60),
    line,
    package: withVersion(owner),
  };
}
