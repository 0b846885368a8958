import { dirname, isWithin } from "../../support/paths.ts";
import type { Deed } from "../entries/trail.ts";
import type { Places } from "../file/places.ts";

/**
 * The folders that a test file has listed. A look at a name that a listing has
 * given is part of that listing, or each walk of the project would differ with
 * each developer's own `.env` files.
 */
export class Listings {
  #root: string;
  /** For each folder, the keys of those who have listed it. */
  #listers = new Map<string, Set<string>>();

  constructor({ root }: Places) {
    this.#root = root;
  }

  /** Takes note of an access that went ahead. */
  add({ permission, value, holders }: Deed): void {
    if (permission !== "list" || value === null) return;
    this.#listers.set(
      value,
      new Set([...this.#listers.get(value) ?? [], ...holders]),
    );
  }

  /** The holders that a listing does not excuse. A package that has listed excuses those that it calls. */
  unexcused({ permission, value, holders, callers }: Deed): string[] {
    const listers = value !== null && this.#listers.get(dirname(value));
    // Outside the project, one listing would lead to the names on the whole disk.
    const isLook = listers && (permission === "stat" ||
      (permission === "list" && isWithin(value, this.#root)));
    if (!isLook || !exists(value)) return holders;
    if (callers.length === 0) return [];
    return holders.slice(holders.findLastIndex((key) => listers.has(key)) + 1);
  }
}

function exists(path: string): boolean {
  try {
    return !!Deno.lstatSync(path);
  } catch {
    return false;
  }
}
