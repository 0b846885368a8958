import { deepEqual, equal } from "node:assert/strict";
import { openTerminal } from "@paddock/test";

const cwd = import.meta.dirname;

async function answering(answer: "y" | "n", outcome: string): Promise<void> {
  await using term = await openTerminal("language.ts", {
    cwd,
    prompts: true,
    env: { LANG: "C" },
  });
  deepEqual(await term.answerPermission(answer), {
    permission: "env",
    value: "LANG",
  });
  await term.waitFor(outcome);
}

/** Each drives a program in a real terminal, with no sleep. */
export const SCENARIOS: Record<string, () => Promise<void>> = {
  async "the password is never shown"() {
    await using term = await openTerminal("password.ts", { cwd });
    await term.waitFor("Password:");
    term.type("hunter2");
    term.press("enter");
    await term.wait();
    equal(term.screen(), "Password:\n7 characters");
  },
  async "the menu follows the arrow keys"() {
    await using term = await openTerminal("menu.ts", { cwd });
    await term.waitFor("> oats");
    term.press("down", "down", "up", "enter");
    await term.wait();
    equal(
      term.screen({ colors: true }),
      "  oats\n<cyan>> hay</>\n  apples\nChose hay",
    );
  },
  async "a timed reader leaves the next line to prompt()"() {
    await using term = await openTerminal("countdown.ts", { cwd });
    await term.waitFor("Go!");
    term.press("x");
    await term.waitFor("Name?");
    term.type("Ada\r");
    await term.waitFor("Ada pressed 1");
  },
  "a permission prompt is answered yes": () => answering("y", "Language: C"),
  "a permission prompt is answered no": () =>
    answering("n", "Not allowed to look"),
};
