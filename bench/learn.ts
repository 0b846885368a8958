import { type Figure, ratio, timeInTurn } from "./measure.ts";
import { suiteOf } from "./suite.ts";

/** `learn`, `check` and `test --locked` beside `deno test -A`, each with `--parallel`. */
export function learn(count: number): () => AsyncGenerator<Figure> {
  return async function* () {
    using suite = suiteOf(count, "none");
    await suite.paddock("test", "--no-run");
    const [baseline, ...times] = await timeInTurn(
      [
        () => suite.deno("test", "-A", "--parallel"),
        () => suite.paddock("learn", "--parallel"),
        () => suite.paddock("check", "--parallel"),
        () => suite.paddock("test", "--locked", "--parallel"),
      ],
      count > 100 ? 3 : 9,
      false,
    );
    const targets = {
      "learn with its verification": 2.9,
      "a clean check": 1.5,
      "test --locked": 1.5,
    };
    for (const [index, [name, atMost]] of Object.entries(targets).entries()) {
      yield ratio(`${name}, ${count} files`, [times[index], baseline], {
        atMost,
      });
    }
  };
}
