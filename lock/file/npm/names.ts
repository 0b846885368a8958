// Gives an installed package the same name, whichever package manager installed it.

import { slashed } from "../../../support/paths.ts";
import { type Claim, claimsIn } from "./claims.ts";
import { modulesOf, realFolder, type Slot, slotsOf } from "./layouts.ts";
import { manifestIn, recordedIn } from "./manifests.ts";

/**
 * In these stores, a slot with a plain version number is named as in the
 * registry, so its name can be trusted.
 */
const FROM_REGISTRY = /^\.(?:deno|pnpm|bun)\/@?[^@]+@\d+\.\d+\.\d/;

/** A folder in Yarn's store: the package's name with a dash after its scope, then the source and a hash. */
const IN_YARN = /^\.store\/(.+)-(?:npm-\d.*|virtual|patch)-[\da-f]+$/;

/** Names the packages in the node_modules folders of one project. */
export class PackageNames {
  #tops: readonly string[];
  #claims?: Map<string, Claim[]>;
  #names = new Map<string, string | undefined>();
  #separate = new Map<string, boolean>();
  #records?: [modules: string, folders?: Set<string>][];

  constructor(tops: readonly string[]) {
    this.#tops = tops.map(slashed);
  }

  /**
   * The package that contains a path in a node_modules folder. A bundled
   * dependency counts as part of the package that bundles it.
   */
  at(
    path: string,
    modules: string,
  ): { name: string; folder: string } | undefined {
    const slots = slotsOf(path, modules);
    const end = slots.findIndex((slot, index) =>
      index > 0 && !this.#isSeparate(slot, slots[index - 1])
    );
    const slot = slots.at(end < 0 ? -1 : end - 1);
    const name = slot && this.#nameOf(slot);
    return name ? { name, folder: slot.folder } : undefined;
  }

  /** Reads now what the first lookup would have to, which takes a while. */
  prepare(): void {
    this.#claimsOn("");
  }

  /**
   * Whether a nested package was installed by a package manager, rather than
   * shipped by the author of `host`.
   */
  #isSeparate({ folder }: Slot, host: Slot): boolean {
    let answer = this.#separate.get(folder);
    if (answer === undefined) {
      const real = realFolder(folder);
      const around = realFolder(host.folder);
      // Package managers unpack no symlinks from a package, so a symlink out of
      // the host was made by the package manager.
      answer = !around ||
        (real !== undefined && (!real.startsWith(`${around}/`) ||
          (this.#claimsOn(real).length > 0 && this.#mayBeInstalled(folder))));
      this.#separate.set(folder, answer);
    }
    return answer;
  }

  #mayBeInstalled(folder: string): boolean {
    this.#records ??= this.#tops.map((top) => [top, recordedIn(top)]);
    return this.#records.every(([top, folders]) =>
      !folders || !folder.startsWith(`${top}/`) || folders.has(folder)
    );
  }

  #nameOf(slot: Slot): string | undefined {
    if (this.#names.has(slot.folder)) return this.#names.get(slot.folder);
    const real = realFolder(slot.folder);
    // Deno may install the package later, so this answer is not cached.
    if (!real) return slot.name;
    // Prevents endless recursion if two packages each claim to supply the other.
    this.#names.set(slot.folder, undefined);
    const name = this.#nameOfReal(
      this.#slotAt(real) ?? { ...slot, folder: real },
    );
    this.#names.set(slot.folder, name);
    return name;
  }

  #nameOfReal(slot: Slot): string | undefined {
    if (FROM_REGISTRY.test(slot.stored ?? "")) return slot.name;
    const names = new Set(
      this.#claimsOn(slot.folder).map((claim) =>
        "name" in claim ? claim.name : this.#nameOf(
          this.#slotAt(claim.suppliedBy) ??
            { folder: claim.suppliedBy, name: slot.name },
        )
      ),
    );
    // If dependents disagree, one of them is lying, so the package gets no name.
    if (names.size > 0) return names.size === 1 ? [...names][0] : undefined;
    return slot.name ?? nameInYarn(slot);
  }

  #slotAt(real: string): Slot | undefined {
    const modules = this.#tops.findLast((top) => real.startsWith(`${top}/`)) ??
      modulesOf(real);
    const slot = modules ? slotsOf(real, modules).at(-1) : undefined;
    return slot?.folder === real ? slot : undefined;
  }

  #claimsOn(real: string): Claim[] {
    this.#claims ??= claimsIn(this.#tops);
    return this.#claims.get(real) ?? [];
  }
}

/**
 * The name in a slot of Yarn's store, which writes `@a/b` as `@a-b`. The
 * manifest is trusted only for where the slash goes.
 */
function nameInYarn({ folder, stored = "" }: Slot): string | undefined {
  const slug = IN_YARN.exec(stored)?.[1];
  if (!slug?.startsWith("@")) return slug;
  const name = manifestIn(folder)?.name;
  return name?.replace("/", "-") === slug ? name : undefined;
}
