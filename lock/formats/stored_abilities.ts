// The lock's `abilities`, which both of its forms have.

import { listOf, type Schema, text } from "../../support/data/validate.ts";
import { quote } from "../../support/errors.ts";
import {
  type Abilities,
  type Ability,
  CODE_ABILITIES,
  toAbilities,
} from "../file/abilities.ts";
import { isPackageKey } from "../file/holders.ts";
import { block, recordWithKeys } from "../file/lock_file.ts";

/** The schema of an {@linkcode Ability}. */
export const ABILITY: Schema = text((given) =>
  given.startsWith("install: ") || CODE_ABILITIES.some((one) => one === given)
    ? undefined
    : `Expected ${CODE_ABILITIES.join(", ")} or "install: <command>", found ${
      quote(given)
    }.`
);

/** The schema of the lock's `abilities`. */
export const STORED_ABILITIES: Schema = recordWithKeys(
  listOf(ABILITY),
  isPackageKey,
  "npm:dotenv",
);

/** Reads the lock's `abilities`, which a lock that was never scanned lacks. */
export function readAbilities(
  json?: Record<string, Ability[]>,
): Abilities | undefined {
  return json && toAbilities(Object.entries(json));
}

/** The JSON of the lock's `abilities`, with a line for each package. */
export function writeAbilities(abilities: Abilities): string {
  return block(
    [...abilities.keys()].sort().map((
      key,
    ) => [key, `[${abilities.get(key)!.map(quote).join(", ")}]`]),
  );
}
