import type { ProfileRef } from "../../permissions/config/profile.ts";

/** The options of `Deno.test`, and a profile. */
export interface TestOptions extends Omit<Deno.TestDefinition, "fn" | "name"> {
  /** The profile to run under. It wins over the rules in config. */
  profile?: ProfileRef;
}

/** The body of a test. */
export type TestBody = (t: Deno.TestContext) => unknown;

/** The body of a table of tests: it takes a row, spread if it is an array. */
export type CaseBody<Row> = (
  ...args: [...(Row extends readonly unknown[] ? Row : [Row]), Deno.TestContext]
) => unknown;

/** Registers one test for each row of a table. */
export interface RegisterCases<Row> {
  /** The name may hold `%s`, `%d`, `%j`, `%#` and `$key`, as in `Deno.test.each`. */
  (name: string, fn: CaseBody<Row>): void;
  /** The same, with options for every row. */
  (name: string, options: TestOptions, fn: CaseBody<Row>): void;
}

/** The call forms of {@linkcode test}. */
export interface RegisterTest {
  /** Registers a test under the profile that config gives it. */
  (name: string, fn: TestBody): void;
  /** Registers a test with options. */
  (name: string, options: TestOptions, fn: TestBody): void;
  /** Registers a test that is named by its options, or else by its function. */
  (options: TestOptions & { name?: string }, fn: TestBody): void;
  /** Registers a test from one object, or from a named function. */
  (definition: TestOptions & { name: string; fn: TestBody } | TestBody): void;
  /** Makes a table of tests. */
  each<Row extends readonly unknown[] | []>(
    cases: readonly Row[],
  ): RegisterCases<Row>;
  /** Makes a table of tests whose rows are single values. */
  each<Row>(cases: readonly Row[]): RegisterCases<Row>;
}

/** The type of {@linkcode test}. */
export interface Test extends RegisterTest {
  /** Runs only the tests of this file that are registered this way. */
  only: RegisterTest;
  /** Registers a test that is reported but not run. */
  ignore: RegisterTest;
}

/** The call forms of {@linkcode suite}. */
export interface RegisterSuite {
  /** Groups the tests that `fn` registers. */
  (name: string, fn: () => void): void;
  /** The same, with options that those tests inherit. */
  (name: string, options: TestOptions, fn: () => void): void;
}

/** The type of {@linkcode suite}. */
export interface Suite extends RegisterSuite {
  /** Runs only this suite, and the file's other `only` tests. */
  only: RegisterSuite;
  /** Reports the suite's tests without running them. */
  ignore: RegisterSuite;
  /** Runs once, as part of the suite's first test. Fakes that it starts last until the suite ends. */
  beforeAll(hook: () => unknown): void;
  /** Runs before each test of the suite, under that test's profile. */
  beforeEach(hook: TestBody): void;
  /** Runs after each test of the suite, passed or failed, under that test's profile. */
  afterEach(hook: TestBody): void;
  /** Runs once, as part of the suite's last test. */
  afterAll(hook: () => unknown): void;
}
