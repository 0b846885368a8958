// What runs once in a file, such as a service's start or a lazy read of config,
// is learned for the first test that needs it. When that test does not come
// first, the work falls to another, which therefore borrows its entry.

/** The tests of a file that lend their entries. */
export interface InheritedTests {
  /** Their names in the lock. */
  names: string[];
  /** For each of the file's tests, how many of the first names lend to it. */
  counts: number[];
}

/** Each earlier test that does not run lends, and every test does when they are shuffled. */
export function findInherited(
  tests: { name: string; runs: boolean }[],
  isShuffled: boolean,
): InheritedTests {
  const names = isShuffled ? tests.map(({ name }) => name) : [];
  const counts = tests.map(({ name, runs }) => {
    if (!runs && !isShuffled) names.push(name);
    return names.length;
  });
  return { names, counts };
}
