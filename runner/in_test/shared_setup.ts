// Set-up that runs once in a file, such as starting a service or lazily reading
// config, is learned for the first test that needs it. If that test is left out
// or runs later, another test does the set-up, and so inherits the first test's
// entry.

/** The tests of a file whose entries other tests inherit. */
export interface InheritedTests {
  /** Their names in the lock. */
  names: string[];
  /** For each of the file's tests, how many of `names` it inherits from, counted from the start. */
  counts: number[];
}

/** A test inherits from each earlier test that does not run or, when tests are shuffled, from every test. */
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
