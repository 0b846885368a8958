// Fails a test whose function will never settle.

/** The command and the library may be different copies of Paddock, which share this. */
const INTERRUPT = Symbol.for("paddock.interrupt.v1");

type Holder = { [INTERRUPT]?: (error: unknown) => void };

/** The result of a test's function, which {@linkcode interruptTest} may reject. */
export function interruptible(result: PromiseLike<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    const holder = Deno.test as Holder;
    holder[INTERRUPT] = reject;
    Promise.resolve(result).then(resolve, reject).finally(() => {
      if (holder[INTERRUPT] === reject) holder[INTERRUPT] = undefined;
    });
  });
}

/** Fails the running test at once. It gives `false` for a test that Paddock does not run. */
export function interruptTest(error: unknown): boolean {
  const interrupt = (Deno.test as Holder | undefined)?.[INTERRUPT];
  interrupt?.(error);
  return !!interrupt;
}
