import { fileURLToPath } from "node:url";
import { choose } from "../examples/interactive/menu.ts";
import { SCENARIOS } from "../examples/interactive/scenarios.ts";
import {
  type Display,
  fakeStdin,
  fakeTerminal,
  type Keyboard,
  openTerminal,
} from "../mod.ts";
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

/** The same scenario with its screen, in process and in a real terminal. */
export async function* screen(): AsyncGenerator<Figure> {
  const drive = async (term: Display & Keyboard) => {
    await term.waitFor("> oats");
    term.press(...KEYS);
    await term.waitFor("Chose oats");
  };
  const inTerminal = async () => {
    await using term = await openTerminal(MENU);
    await drive(term);
  };
  const inProcess = async () => {
    using term = await fakeTerminal();
    await Promise.all([
      choose(["oats", "hay", "apples"]).then((item) =>
        console.log(`Chose ${item}`)
      ),
      drive(term),
    ]);
  };
  // A test file pays for loading the emulator once.
  const [[first]] = await timeInTurn([inProcess], 1, false);
  const times = await timeInTurn([inTerminal, inProcess], 15);
  const figure = ratio("openTerminal over fakeTerminal", times, {
    atLeast: 10,
  });
  yield {
    ...figure,
    detail: `${figure.detail}, and ${first.toFixed()} ms for the first fake`,
  };
}

/** The terminal examples, 200 times. */
export async function* flakes(): AsyncGenerator<Figure> {
  yield await underLoad("the terminal examples", Object.values(SCENARIOS));
}

/** Three prompts of `@inquirer/prompts`, answered in one go, 200 times. */
export async function* wizard(): AsyncGenerator<Figure> {
  yield await underLoad("a three-prompt wizard", [async () => {
    await using term = await openTerminal("wizards.ts", {
      profile: "all",
      args: ["@inquirer/prompts"],
      cwd: fileURLToPath(import.meta.resolve("../tests/compat")),
    });
    await term.waitFor("Name?", { timeout: 60_000 });
    term.type("shop");
    term.press("enter", "down", "enter", "n", "enter");
    await term.waitFor("chose shop blue false");
  }]);
}

/** Runs scenarios in turn while every core is busy. */
async function underLoad(
  name: string,
  scenarios: (() => Promise<void>)[],
): Promise<Figure> {
  const busy = Array.from(
    { length: navigator.hardwareConcurrency },
    () =>
      new Deno.Command(Deno.execPath(), { args: ["eval", "for (;;);"] })
        .spawn(),
  );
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
  return {
    name: `failures in 200 runs of ${name} under load`,
    value: failures,
    atMost: 0,
  };
}
