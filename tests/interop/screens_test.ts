import { expectRun, PRELUDE } from "../helpers.ts";
import { stdProject } from "./std_project.ts";

const PROGRAMS = `
  import { ProgressBar } from "jsr:@std/cli@1/unstable-progress-bar";
  import { promptSelect } from "jsr:@std/cli@1/unstable-prompt-select";
  import { Spinner } from "jsr:@std/cli@1/unstable-spinner";

  async function key() {
    Deno.stdin.setRaw(true);
    await Deno.stdin.read(new Uint8Array(8));
    Deno.stdin.setRaw(false);
  }
  export const PROGRAMS = {
    promptSelect() {
      console.log("Stable");
      const feeds = ["oats", "hay", "apples", "bran", "beet", "salt"];
      console.log("Chose", promptSelect("Feed?", feeds, { fitToRemainingHeight: true }));
    },
    async spinner() {
      const spinner = new Spinner({ message: "Loading", spinner: ["*"], color: "red", interval: 10 });
      spinner.start();
      await key();
      spinner.message = "Nearly";
      await key();
      spinner.stop();
      console.log("Loaded");
    },
    async progressBar() {
      const formatter = (bar) => "[" + bar.progressBar + "] " + bar.value;
      const bar = new ProgressBar({ max: 4, barLength: 8, formatter, refreshMilliseconds: 10 });
      await key();
      bar.value = 2;
      await key();
      bar.value = 4;
      await bar.stop();
      console.log("Copied");
    },
  };
  if (import.meta.main) await PROGRAMS[Deno.args[0]]();`;

/** A text to wait for, the screen then, and the keys that follow. `promptSelect` blocks, so its keys are typed ahead. */
const STEPS = {
  promptSelect: [
    ["", null, "down", "enter"],
    ["Chose", "Stable\nFeed?\n  oats\n❯ hay\n  apples\n  ...\nChose hay"],
  ],
  spinner: [
    ["Loading", "<red>*</> Loading", "a"],
    ["Nearly", "<red>*</> Nearly", "a"],
    ["Loaded", "Loaded"],
  ],
  progressBar: [
    ["] 0", "[--------] 0", "a"],
    ["] 2", "[####----] 2", "a"],
    ["Copied", "[########] 4\nCopied"],
  ],
};

Deno.test("std's prompt, spinner and bar draw the same in process and in a real terminal", async () => {
  using p = stdProject({
    "programs.js": PROGRAMS,
    "a_test.js": `${PRELUDE}
      import assert from "node:assert/strict";
      import { PROGRAMS } from "./programs.js";
      const size = { cols: 30, rows: 8 };
      async function look(term, steps) {
        for (const [text, screen, ...keys] of steps) {
          if (text) {
            await term.waitFor(text);
            assert.equal(term.screen({ colors: true }), screen);
          }
          term.press(...keys);
        }
      }
      for (const [name, steps] of Object.entries(${JSON.stringify(STEPS)})) {
        test(name + " in process", { profile: "none" }, async () => {
          using term = await paddock.fakeTerminal(size);
          await Promise.all([look(term, steps), PROGRAMS[name]()]);
          term.assertRestored();
        });
        test(name + " in a terminal", { profile: { run: ["{deno}"] } }, async () => {
          await using term = await paddock.openTerminal("programs.js", { ...size, args: [name] });
          if (!steps[0][0]) await term.waitFor("Feed?");
          await look(term, steps);
        });
      }`,
  }, { paddock: { default: { run: ["{deno}"] } } });
  expectRun(await p.paddock(["test", "--no-check"]), 0, "6 passed");
});
