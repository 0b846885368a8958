// Paddock's own tasks in a project's deno.json.

import { setJsonValue } from "../../support/data/edit_json.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { relative, resolve } from "../../support/paths.ts";
import type { Project } from "../../runner/launch/project.ts";
import { print } from "../reports/terminal.ts";
import { denoJsonOf, shown } from "./config_file.ts";
import { commandInCopy } from "./copy.ts";
import type { TaskSuite } from "./suite.ts";
import {
  assignmentToShell,
  commandsIn,
  expanded,
  type ShellCommand,
  toShell,
  wordsOfPaddock,
} from "./task_shell.ts";

/** The variable that gives flags to a check, where they cannot go at the end of its task. */
export const FLAGS_VARIABLE = "PADDOCK_FLAGS";

/** The words that start Paddock in a folder. */
export type Starter = (cwd: string) => string[];

/** Starts a project's copy if it has one, and else the installed command. */
export function starterFor(root: string): Starter {
  const copy = commandInCopy(root);
  return (cwd) =>
    copy
      ? ["deno", "run", "-A", relative(cwd, resolve(root, copy))]
      : ["paddock"];
}

/** The task that learns a suite. */
export function learnTask(suite: TaskSuite, start: Starter): string {
  // No run may drop what an earlier one needs.
  return taskFor(suite, (cwd, index) => [
    ...start(cwd),
    "learn",
    ...index > 0 ? ["--keep"] : [],
  ]);
}

function checkTask(suite: TaskSuite, start: Starter): string {
  const isOpen = suite.runs.length === 1 && !suite.runs[0].args.includes("--");
  return taskFor(suite, (cwd) => [
    ...start(cwd),
    "check",
    ...isOpen ? [] : [expanded(`$${FLAGS_VARIABLE}`)],
  ]);
}

function taskFor(
  { root, runs }: TaskSuite,
  command: (cwd: string, index: number) => string[],
): string {
  return runs.map(({ cwd, variables, args }, index) => {
    const line = [
      ...variables.map(assignmentToShell),
      toShell([...command(cwd, index), ...args]),
    ].join(" ");
    if (cwd === root) return line;
    const moved = `${toShell(["cd", relative(root, cwd)])} && ${line}`;
    return runs.length > 1 ? `(${moved})` : moved;
  }).join(" && ");
}

/** How the task `paddock:check` can be given a flag, if it can. */
export function wayToGiveFlags(
  project: Project,
): "variable" | "append" | undefined {
  const task = commandOf(project, "paddock:check") ?? "";
  if (task.includes(`$${FLAGS_VARIABLE}`)) return "variable";
  const commands = readable(task, project.config.root);
  const checks = commands.filter(({ words }) =>
    words.some(({ value }) => value === "check")
  ).filter(wordsOfPaddock);
  const words = checks.length === 1 ? checks[0].words : [];
  return words.at(-1)?.end === task.trimEnd().length &&
      words.every(({ value }) => value !== "--")
    ? "append"
    : undefined;
}

/**
 * Points Paddock's tasks at the project's copy, if it has one. Given the suite,
 * it also adds the tasks that are missing.
 */
export function writeTasks(project: Project, suite?: TaskSuite): void {
  const { root, layers: [{ deno }] } = project.config;
  const [path, start] = [denoJsonOf(project), starterFor(root)];
  const tasks = {
    "paddock:learn": suite && learnTask(suite, start),
    "paddock:check": suite && checkTask(suite, start),
    "paddock:scan": suite &&
      toShell([...start(root), "scan", ...suite.lockArgs]),
    "paddock:accept": suite &&
      toShell([...start(root), "accept", ...suite.lockArgs]),
  };
  const written = Object.entries(tasks).filter(([name, fresh]) => {
    const [old, command] = [deno?.data.tasks?.[name], commandOf(project, name)];
    const task = !old ? fresh : command && repointed(command, root, start);
    const inside = old && typeof old === "object" ? ["command"] : [];
    return task && setJsonValue(path, ["tasks", name, ...inside], task);
  }).map(([name]) => quote(name));
  if (written.length > 0) {
    const names = written.join(", ").replace(/, (?=[^,]*$)/, " and ");
    print(
      `Wrote the task${written.length > 1 ? "s" : ""} ${names} to ${
        shown(path)
      }.\n`,
    );
  }
}

function commandOf({ config }: Project, name: string): string | undefined {
  const task = config.layers[0].deno?.data.tasks?.[name];
  return typeof task === "string" ? task : task?.command;
}

function repointed(task: string, root: string, start: Starter): string {
  return readable(task, root).reduceRight((text, command) => {
    const { words, cwd } = command;
    const last = words[wordsOfPaddock(command) - 1];
    return last
      ? text.slice(0, words[0].start) + toShell(start(cwd)) +
        text.slice(last.end)
      : text;
  }, task);
}

/** The commands of a task, or none if they cannot be told. */
function readable(task: string, root: string): ShellCommand[] {
  try {
    return commandsIn(task, root);
  } catch (error) {
    if (error instanceof ConfigError) return [];
    throw error;
  }
}
