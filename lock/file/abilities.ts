// What a package's files show that it can do, whether or not a test runs that code.

/** The abilities that are found in a package's code, the most dangerous first. */
export const CODE_ABILITIES = [
  "native",
  "run",
  "net",
  "write",
  "eval",
] as const;

/** One of {@linkcode CODE_ABILITIES}. */
export type CodeAbility = typeof CODE_ABILITIES[number];

/** An install script counts by its command, so a changed command is a new ability. */
export type Ability = CodeAbility | `install: ${string}`;

/** The abilities of each package that has any, by its key. */
export type Abilities = ReadonlyMap<string, readonly Ability[]>;

/** Orders abilities with install scripts first, and then the most dangerous. */
export function compareAbilities(a: Ability, b: Ability): number {
  const rank = (ability: Ability) =>
    CODE_ABILITIES.indexOf(ability as CodeAbility);
  return rank(a) - rank(b) || Number(a > b) - Number(a < b);
}

/** Unites lists of abilities by package, and leaves out a package that has none. */
export function toAbilities(
  lists: Iterable<readonly [key: string, can: readonly Ability[]]>,
): Abilities {
  const all = new Map<string, Ability[]>();
  for (const [key, can] of lists) {
    const united = new Set([...all.get(key) ?? [], ...can]);
    if (united.size > 0) all.set(key, [...united].sort(compareAbilities));
  }
  return all;
}

/** What `abilities` has and `others` lacks. */
export function abilitiesNotIn(
  abilities: Abilities = new Map(),
  others?: Abilities,
): Abilities {
  return toAbilities(
    abilities.entries().map((
      [key, can],
    ) => [key, can.filter((one) => !others?.get(key)?.includes(one))]),
  );
}
