import { dirname, isWithin } from "../../support/paths.ts";
import type { AttributedAccess } from "../entries/access_log.ts";
import type { Places } from "../file/places.ts";

/** A folder that has been listed. */
interface Listing {
  /** The keys of those who have listed it. */
  listers: Set<string>;
  /** The listing with which the walk that reached it began. */
  start: Pick<AttributedAccess, "permission" | "value" | "secret">;
}

/**
 * The folders that a test file has listed. A look at a name that a listing has
 * given is part of that listing, or each walk of the project would differ with
 * each developer's own `.env` files.
 */
export class Listings {
  #root: string;
  #listings = new Map<string, Listing>();

  constructor({ root }: Places) {
    this.#root = root;
  }

  /** Takes note of an access that went ahead. */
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

  /** What is left of an access that no listing accounts for, if anything. */
  remainder(access: AttributedAccess): AttributedAccess | undefined {
    const listing = this.#giving(access);
    if (!listing) return access;
    const { permission, holders, callers, secret } = access;
    // The listing covers the package that made it, and the packages that this
    // one calls.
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

  /** The listing that has given the name at which an access looks. */
  #giving({ permission, value }: AttributedAccess): Listing | undefined {
    const listing = value === null
      ? undefined
      : this.#listings.get(dirname(value));
    // Outside the project, one listing would lead to the names on the whole disk.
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
