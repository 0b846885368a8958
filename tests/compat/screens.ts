// Programs that redraw. Each goes on when a key is pressed, so that a test can look first.

async function key() {
  process.stdin.setRawMode(true);
  await new Promise((resolve) => process.stdin.once("data", resolve).resume());
  process.stdin.setRawMode(false).pause();
}

/** What chalk and the runtime read to choose colours. */
const COLOR = [
  "CI",
  "COLORTERM",
  "TEAMCITY_VERSION",
  "TERM",
  "TERM_PROGRAM",
  "TF_BUILD",
  "TMUX",
];

/** `steps` has a text to wait for, the screen then, and the keys that follow. */
export const SCREENS = {
  ora: {
    profile: { env: [...COLOR, "NODE_DISABLE_COLORS", "NODE_ENV"] },
    steps: [
      ["Fetching", "<cyan>*</> Fetching 🚀", "a"],
      ["Unpacking", "<cyan>*</> Unpacking", "a"],
      ["Installed", "<green>✔</> Installed"],
    ],
    async show() {
      const { default: ora } = await import("ora");
      const spinner = ora({
        text: "Fetching 🚀",
        spinner: { frames: ["*"], interval: 20 },
        discardStdin: false,
      }).start();
      await key();
      spinner.text = "Unpacking";
      await key();
      spinner.succeed("Installed");
    },
  },
  "cli-progress": {
    profile: {},
    steps: [
      ["0/4", "[--------] 0/4", "a"],
      ["2/4", "[====----] 2/4", "a"],
      ["Copied", "[========] 4/4\nCopied"],
    ],
    async show() {
      const { default: { SingleBar } } = await import("cli-progress");
      const bar = new SingleBar({
        format: "[{bar}] {value}/{total}",
        barsize: 8,
        fps: 100,
      });
      bar.start(4, 0);
      for (const value of [2, 4]) {
        await key();
        bar.update(value);
      }
      bar.stop();
      console.log("Copied");
    },
  },
  ink: {
    profile: {
      env: [
        ...COLOR,
        "CONTINUOUS_INTEGRATION",
        "DEV",
        "INK_SCREEN_READER",
        "NODE_ENV",
      ],
    },
    steps: [
      ["0 🐴", box("0"), "up", "up"],
      ["2 🐴", box("2"), "enter"],
      ["Counted", `${box("2")}\nCounted`],
    ],
    async show() {
      const { Box, render, Text, useApp, useInput } = await import("ink");
      const { createElement: h, useState } = await import("react");
      const App = () => {
        const [[count, setCount], { exit }] = [useState(0), useApp()];
        useInput((_, key) => key.return ? exit() : setCount((n) => n + 1));
        return h(
          Box,
          { borderStyle: "round" },
          h(Text, { color: "green" }, `${count} 🐴`),
        );
      };
      await render(h(App)).waitUntilExit();
      console.log("Counted");
    },
  },
  "@clack/prompts": {
    profile: { env: [...COLOR, "NODE_DISABLE_COLORS"] },
    steps: [
      ["● red", menu("<green>●</> red", "<dim>○</> <dim>blue</>"), "down"],
      ["● blue", menu("<dim>○</> <dim>red</>", "<green>●</> blue"), "enter"],
      [
        "Chose",
        [
          "<bright-black>│</>",
          "<green>◇</>  Theme?",
          "<bright-black>│</>  <dim>blue</>",
          "<bright-black>│</>",
          "<bright-black>└</>  Chose blue",
        ].join("\n"),
      ],
    ],
    async show() {
      const { outro, select } = await import("@clack/prompts");
      const options = [{ value: "red" }, { value: "blue" }];
      outro(`Chose ${await select({ message: "Theme?", options })}`);
    },
  },
};

/** A box as wide as the screen of 30 columns. */
function box(count) {
  const edge = "─".repeat(28);
  return `╭${edge}╮\n│<green>${count} 🐴</>${" ".repeat(24)}│\n╰${edge}╯`;
}

/** Clack's open menu, whose hint wraps at 30 columns. */
function menu(...items) {
  const lines = [
    ...items,
    "<dim>↑/↓</> to navigate • <dim>Enter:</>",
    "confirm",
  ];
  return [
    "<bright-black>│</>",
    "<cyan>◆</>  Theme?",
    ...lines.map((line) => `<cyan>│</>  ${line}`),
    "<cyan>└</>",
  ].join("\n");
}

if (import.meta.main) await SCREENS[Deno.args[0]].show();
