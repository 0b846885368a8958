import { dirname, isWithin } from "../../support/paths.ts";
import type { AttributedAccess } from "../entries/access_log.ts";
import type { Places } from "../file/places.ts";

/** A folder that has been listed. */
interface Listing {
  /** The keys of the holders that have listed the folder. */
  listers: Set<string>;
  /** The first listing of the recursive walk that led to this folder. */
  start: Pick<AttributedAccess, "permission" | "value" | "secret">;
}

/**
 * The folders that a test file has listed. A stat of a name that a listing
 * returned counts as part of that listing. Otherwise a walk of the project
 * would need different grants for each developer's own `.env` files.
 */
export class Listings {
  #root: string;
  #listings = new Map<string, Listing>();

  constructor({ root }: Places) {
    this.#root = root;
  }

  /** Remembers an access that went ahead, if it is a listing. */
  add(access: AttributedAccess): void {
    const { permission, value, holders, secret } = access;
    if (permission !== "list" || value === null) return;
    const above = this.#giving(access);
    const isWalk = above && holders.some((key) => above.listers.has(key));
    this.#listings.set(value, {
      listers: new Set([
        ...this.#listings.get(value)?.listers ?? [],
        ...holders,
      ]),
      start: isWalk ? above.start : { permission, value, secret },
    });
  }

  /**
   * The access with only the holders that no earlier listing covers, or
   * `undefined` if a listing covers them all.
   */
  remainder(access: AttributedAccess): AttributedAccess | undefined {
    const listing = this.#giving(access);
    if (!listing) return access;
    const { permission, holders, callers, secret } = access;
    // A listing covers the package that made it, and the packages that it calls.
    const known = holders.findLastIndex((key) => listing.listers.has(key)) + 1;
    if (callers.length === 0 || known === holders.length) return undefined;
    if (known === 0) return access;
    // A package that joins a walk midway, as a queue of callbacks does, needs
    // the grant for the folder where the walk began.
    const start = permission === "list" || secret ? listing.start : {};
    return {
      ...access,
      ...start,
      holders: holders.slice(known),
      callers: callers.slice(known),
    };
  }

  /** The earlier listing that returned the path which an access stats or lists. */
  #giving({ permission, value }: AttributedAccess): Listing | undefined {
    const listing = value === null
      ? undefined
      : this.#listings.get(dirname(value));
    // Subfolders count only inside the project. Outside it, one listing would
    // allow a walk of the whole disk.
    const isStatOrList = listing &&
      (permission === "stat" ||
        (permission === "list" && isWithin(value!, this.#root)));
    return isStatOrList && exists(value!) ? listing : undefined;
  }
}

function exists(path: string): boolean {
  try {
    return !!Deno.lstatSync(path);
  } catch {
    return false;
  }
}
