import {
  CLI,
  type Figure,
  peakIn,
  PRINT_PEAK,
  ratio,
  timeInTurn,
} from "./measure.ts";
import { suiteOf } from "./suite.ts";

/** `paddock test --parallel` beside `deno test -A --parallel`. */
export function runner(count: number): () => AsyncGenerator<Figure> {
  return async function* () {
    using plain = suiteOf(count, "allow");
    using denying = suiteOf(count, "deny");
    await Promise.all(
      [plain, denying].map((suite) => suite.paddock("test", "--no-run")),
    );
    let output = "";
    const [baseline, shared, split] = await timeInTurn(
      [
        () => plain.deno("test", "-A", "--parallel"),
        async () =>
          output = await plain.deno(
            "run",
            "-A",
            `--preload=${PRINT_PEAK}`,
            CLI,
            "test",
            "--parallel",
          ),
        () => denying.paddock("test", "--parallel"),
      ],
      count > 100 ? 1 : 5,
      false,
    );
    yield ratio(`paddock test, ${count} files`, [shared, baseline], {
      atMost: 1.15,
    });
    yield ratio(`the same with deny lists`, [split, baseline], {
      atMost: 1.15,
    });
    yield {
      name: "the command's peak memory",
      value: peakIn(output),
      unit: " MB",
      atMost: 150,
    };
  };
}
