// Usage: deno task bench [names...]. Exits 1 when a figure misses its target.

import type { Figure } from "./measure.ts";

type Bench = () => AsyncGenerator<Figure>;

const BENCHES: Record<string, () => Promise<Bench>> = {
  library: async () => (await import("./library.ts")).library,
  installed: async () => (await import("./library.ts")).installed,
  broker: async () => (await import("./broker.ts")).broker,
  policy: async () => (await import("./policy.ts")).policy,
  snapshot: async () => (await import("./snapshot.ts")).snapshot,
  input: async () => (await import("./input.ts")).input,
  screen: async () => (await import("./input.ts")).screen,
  flakes: async () => (await import("./input.ts")).flakes,
  wizard: async () => (await import("./input.ts")).wizard,
  fs: async () => (await import("./fs.ts")).fs,
  runner: async () => (await import("./runner.ts")).runner(40),
  learn: async () => (await import("./learn.ts")).learn(40),
  "npm-app": async () => (await import("./npm_app.ts")).npmApp,
  commonjs: async () => (await import("./npm_app.ts")).commonJs,
  suite: async () => (await import("./npm_app.ts")).realSuite,
  repeats: async () => (await import("./npm_app.ts")).repeats,
  scan: async () => (await import("./scan.ts")).scan,
  scale: async () => (await import("./scale.ts")).scale,
  stopping: async () => (await import("./scale.ts")).stopping,
  "learn-400": async () => (await import("./learn.ts")).learn(400),
  "runner-400": async () => (await import("./runner.ts")).runner(400),
};

console.log(
  `Deno ${Deno.version.deno}, ${Deno.build.target}, ${navigator.hardwareConcurrency} cores`,
);
const usual = Object.keys(BENCHES)
  .filter((key) => key !== "suite" || Deno.env.has("PADDOCK_SUITE"));
for (const key of Deno.args.length > 0 ? Deno.args : usual) {
  if (!(key in BENCHES)) {
    throw new Error(`Expected one of ${Object.keys(BENCHES).join(", ")}`);
  }
  for await (const figure of (await BENCHES[key]())()) {
    const {
      name,
      value,
      unit = "",
      atMost = Infinity,
      atLeast = -Infinity,
      detail,
    } = figure;
    const holds = Number.isFinite(value) && value <= atMost && value >= atLeast;
    const target = figure.atLeast === undefined
      ? `at most ${atMost}`
      : `at least ${atLeast}`;
    console.log(
      `${holds ? "ok  " : "MISS"} ${name}: ${
        Number(value.toFixed(2))
      }${unit}, ${target}` +
        (detail ? ` (${detail})` : ""),
    );
    if (!holds) Deno.exitCode = 1;
  }
}
