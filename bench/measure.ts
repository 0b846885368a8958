import { dirname, join } from "node:path";

/** One figure, and the target that it is held to. */
export interface Figure {
  name: string;
  value: number;
  unit?: string;
  atMost?: number;
  atLeast?: number;
  /** The measurements behind a ratio. */
  detail?: string;
}

export const CLI: string = import.meta.resolve("../cli/main.ts");
export const MOD: string = import.meta.resolve("../mod.ts");

/** A temporary project. */
export class Scratch implements Disposable {
  readonly dir: string = Deno.realPathSync(
    Deno.makeTempDirSync({ prefix: "paddock-bench-" }),
  );

  write(name: string, content: string | object): void {
    const path = join(this.dir, name);
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeTextFileSync(
      path,
      typeof content === "string" ? content : JSON.stringify(content),
    );
  }

  /** Runs a program here, and gives its output. Throws if it fails. */
  async run(program: string, ...args: string[]): Promise<string> {
    const env = { NO_COLOR: "1" };
    const output = await new Deno.Command(program, {
      args,
      cwd: this.dir,
      env,
    }).output();
    const decoder = new TextDecoder();
    const text = decoder.decode(output.stdout) + decoder.decode(output.stderr);
    if (!output.success) {
      throw new Error(`${program} ${args.join(" ")} failed:\n${text}`);
    }
    return text;
  }

  deno(...args: string[]): Promise<string> {
    return this.run(Deno.execPath(), ...args);
  }

  paddock(...args: string[]): Promise<string> {
    return this.deno("run", "-A", CLI, ...args);
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.dir, { recursive: true });
  }
}

/**
 * Times cases in turn, round after round, so that a busy machine slows them
 * alike. Gives each one's times in milliseconds. A first round warms caches.
 */
export async function timeInTurn(
  cases: (() => unknown)[],
  rounds: number,
  warmUp = true,
): Promise<number[][]> {
  const times = cases.map((): number[] => []);
  for (let round = warmUp ? -1 : 0; round < rounds; round++) {
    for (const [index, run] of cases.entries()) {
      const start = performance.now();
      await run();
      if (round >= 0) times[index].push(performance.now() - start);
    }
  }
  return times;
}

/**
 * The median of each round's ratio. A machine's speed drifts, so a ratio of
 * two best times, which come from different rounds, varies more.
 */
export function ratio(
  name: string,
  [subject, baseline]: number[][],
  target: Pick<Figure, "atMost" | "atLeast">,
): Figure {
  const ratios = subject.map((time, round) => time / baseline[round]);
  const best = (times: number[]) => {
    const time = Math.min(...times);
    return `${time.toFixed(time < 10 ? 2 : 0)} ms`;
  };
  return {
    name,
    value: ratios.sort((a, b) => a - b)[ratios.length >> 1],
    unit: "x",
    ...target,
    detail: `best times ${best(subject)} / ${best(baseline)}`,
  };
}

/** A module for `--preload` that prints the process's peak memory as it exits. */
export const PRINT_PEAK: string = "data:text/javascript;base64," + btoa(
  // `getrusage` would report the peak of the process that spawned this one.
  `addEventListener("unload", () => console.log(Deno.readTextFileSync("/proc/self/status")));`,
);

/** The peak, in megabytes, that {@linkcode PRINT_PEAK} printed. */
export function peakIn(output: string): number {
  return Number([...output.matchAll(/^VmHWM:\s*(\d+)/gm)].at(-1)![1]) / 1024;
}
