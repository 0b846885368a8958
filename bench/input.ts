import { choose } from "../examples/interactive/menu.ts";
import { SCENARIOS } from "../examples/interactive/scenarios.ts";
import { fakeStdin, openTerminal } from "../mod.ts";
import { type Figure, ratio, timeInTurn } from "./measure.ts";

const MENU = import.meta.resolve("../examples/interactive/menu.ts");
const KEYS = [...Array(9).fill("down"), "enter"];

/** Spawns the menu and sleeps 300 ms after each key. It has a pipe, so raw mode is stubbed out. */
async function sleepingDriver(): Promise<void> {
  const child = new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      `--preload=data:text/javascript;base64,${
        btoa("Deno.stdin.setRaw = () => {}")
      }`,
      MENU,
    ],
    stdin: "piped",
    stdout: "null",
  }).spawn();
  const writer = child.stdin.getWriter();
  for (const key of KEYS) {
    await writer.write(
      new TextEncoder().encode(key === "down" ? "\x1b[B" : "\r"),
    );
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
  await writer.close();
  await child.status;
}

/** A 10-key scenario, three ways. */
export async function* input(): AsyncGenerator<Figure> {
  const [sleeping, inProcess, inTerminal] = await timeInTurn([
    sleepingDriver,
    async () => {
      using stdin = fakeStdin({ terminal: true });
      stdin.press(...KEYS);
      await choose(["oats", "hay", "apples"], () => {});
    },
    async () => {
      await using term = await openTerminal(MENU);
      await term.waitFor("> oats");
      term.press(...KEYS);
      await term.waitFor("Chose oats");
    },
  ], 5);
  yield ratio("a sleeping driver over fakeStdin", [sleeping, inProcess], {
    atLeast: 100,
  });
  yield ratio("a sleeping driver over openTerminal", [sleeping, inTerminal], {
    atLeast: 10,
  });
}

/** 200 runs of the terminal examples while every core is busy. */
export async function* flakes(): AsyncGenerator<Figure> {
  const busy = Array.from(
    { length: navigator.hardwareConcurrency },
    () =>
      new Deno.Command(Deno.execPath(), { args: ["eval", "for (;;);"] })
        .spawn(),
  );
  const scenarios = Object.values(SCENARIOS);
  let failures = 0;
  try {
    for (let n = 0; n < 200; n++) {
      await scenarios[n % scenarios.length]().catch((error) =>
        console.error(++failures, error)
      );
    }
  } finally {
    for (const child of busy) child.kill();
  }
  yield {
    name: "failures in 200 terminal runs under load",
    value: failures,
    atMost: 0,
  };
}
