/** How far one load of a test file has got. */
export class Progress {
  /** The running test's index among all of the file's tests. */
  current = -1;
  /** Whether a step of the running test has failed. */
  hasFailedStep = false;
  /** Whether a step of the running test has been ignored. */
  hasIgnoredStep = false;
  #unfinished = new Set<number>();
  #hasGap = false;

  /**
   * Notes a test that this load should run, and returns its function, wrapped
   * to track whether it finishes.
   */
  expect(
    index: number,
    { fn, ignore, only }: Deno.TestDefinition,
  ): Deno.TestDefinition["fn"] {
    this.#unfinished.add(index);
    this.#hasGap ||= !!(ignore || only);
    return async (t) => {
      this.current = index;
      this.hasFailedStep = this.hasIgnoredStep = false;
      await fn(t);
      this.#unfinished.delete(index);
    };
  }

  /** Notes a step or a hook that failed or was skipped. */
  noteGap(step?: "failed" | "ignored"): void {
    this.hasFailedStep ||= step === "failed";
    this.hasIgnoredStep ||= step === "ignored";
    this.#hasGap = true;
  }

  /** Whether every test, step and hook ran and passed. */
  get isComplete(): boolean {
    return !this.#hasGap && this.#unfinished.size === 0;
  }
}
