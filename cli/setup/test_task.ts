// Follows a project's test task, through the tasks that it calls, to each `deno test` that it starts.

import { parseJsonc } from "../../support/data/parse_jsonc.ts";
import { ConfigError, quote } from "../../support/errors.ts";
import { nameToRegExp } from "../../support/glob.ts";
import { ancestors, basename, resolve } from "../../support/paths.ts";
import { readTextIfPresent } from "../../support/text_file.ts";
import { DENO_FILES } from "../../permissions/config/find_config.ts";
import type { Project } from "../../runner/launch/project.ts";
import { shown } from "./config_file.ts";
import {
  commandsIn,
  isExpanded,
  type ShellCommand,
  toShell,
  wordsOfPaddock,
} from "./task_shell.ts";

/** One `deno test`. Its words are values as task_shell.ts has them. */
export interface TestRun {
  cwd: string;
  variables: string[];
  args: string[];
  /** The task that starts it, for a message. */
  source: string;
}

/** What a task comes to. */
export interface Followed {
  runs: TestRun[];
  /** A sentence for each thing that is not among the runs. */
  notes: string[];
}

interface Task {
  name: string;
  file: string;
  dir: string;
  command: string;
  /** The names of the tasks that run along with it. */
  dependencies: string[];
}

/** What a task has from whoever calls it. */
interface Call {
  variables: string[];
  args: string[];
  cwd?: string;
  callers: string[];
}

/** The runs of the root's task `test`, or else those of the members' tasks. */
export function followTestTask(project: Project): Followed {
  const tasks = new Tasks(project);
  const [root, ...members] = tasks.folders;
  const [own] = tasks.named("test", root);
  const theirs = members.flatMap((dir) => tasks.named("test", dir));
  const call = { variables: [], args: [], callers: [] };
  const { runs, notes } = join(
    (own ? [own] : theirs).map((task) => tasks.follow(task, call)),
  );
  const idle = theirs.filter((task) => !tasks.followed.has(labelOf(task)));
  if (idle.length > 0) {
    notes.push(
      `Left out the task "test" of ${
        idle.map(({ file }) => shown(file)).join(", ")
      }, since the root's does not call it.`,
    );
  }
  return { runs, notes };
}

/** Each task of the root and the members, whatever its name, with what it comes to. */
export function followEachTask(project: Project): (Task & Followed)[] {
  const tasks = new Tasks(project);
  const call = { variables: [], args: [], callers: [] };
  return tasks.folders.flatMap((dir) => tasks.named("*", dir))
    .map((task) => ({ ...task, ...tasks.follow(task, call) }));
}

class Tasks {
  /** The root, and each member. */
  readonly folders: string[];
  readonly followed: Set<string> = new Set();
  #project: Project;

  constructor(project: Project) {
    this.#project = project;
    this.folders = project.config.layers.map(({ dir }) => dir);
  }

  /** The tasks of a folder that match a name, which may have `*` in it. */
  named(pattern: string, dir: string, config?: string): Task[] {
    const tasks = new Map<string, Task>();
    const manifest = resolve(dir, "package.json");
    const scripts = Object(dataOf(manifest).scripts);
    for (const name of Object.keys(scripts)) {
      tasks.set(name, {
        name,
        file: manifest,
        dir,
        command: String(scripts[name]),
        dependencies: [`pre${name}`, `post${name}`].filter((n) => n in scripts),
      });
    }
    const file = config ?? this.#denoJson(dir);
    for (const [name, task] of Object.entries(Object(dataOf(file).tasks))) {
      const { command = "", dependencies = [] } = typeof task === "string"
        ? { command: task }
        : Object(task);
      tasks.set(name, { name, file: file!, dir, command, dependencies });
    }
    const matcher = nameToRegExp(pattern);
    return [...tasks.values()].filter(({ name }) => matcher.test(name));
  }

  follow(task: Task, call: Call): Followed {
    const source = labelOf(task);
    if (call.callers.includes(source)) return join([]);
    this.followed.add(source);
    const callers = [...call.callers, source];
    let commands: ShellCommand[];
    try {
      commands = commandsIn(
        `${task.command} ${toShell(call.args)}`,
        call.cwd ?? task.dir,
      );
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      return { runs: [], notes: [`Left out ${source}. ${error.message}`] };
    }
    const orLeftOut = (text: string, found?: Followed): Followed =>
      found?.runs.length ? found : {
        runs: [],
        notes: [`Left out ${quote(text)}, which ${source} runs.`],
      };
    return join([
      ...task.dependencies.map((name) =>
        orLeftOut(
          `deno task ${name}`,
          this.#followAll(this.#visible(name, task.dir), {
            variables: call.variables,
            args: [],
            callers,
          }),
        )
      ),
      ...commands.map((command) => {
        const variables = [...call.variables, ...command.variables];
        const found = command.isFallback
          ? undefined
          : this.#command({ ...command, variables }, callers);
        if (!found?.runs.length) return orLeftOut(command.text);
        return join([found, ...command.redirects.map((to) => orLeftOut(to))]);
      }),
    ]);
  }

  #followAll(tasks: Task[], call: Call): Followed {
    return join(tasks.map((task) => this.follow(task, call)));
  }

  #command(command: ShellCommand, callers: string[]): Followed | undefined {
    const { cwd, variables } = command;
    const values = command.words.map(({ value }) => value);
    const skipped = wordsOfPaddock(command);
    const program = skipped > 0 ? "deno" : values[0];
    const [verb, ...args] = values.slice(skipped || 1);
    const call = { variables, callers, args };
    if (program === "deno" && verb === "test") {
      const run = { cwd, variables, args, source: callers.at(-1)! };
      return { runs: args.includes("--no-run") ? [] : [run], notes: [] };
    }
    if (program === "deno" && verb === "task") return this.#denoTask(cwd, call);
    if (!/^(?:npm|pnpm|yarn)$/.test(program)) return undefined;
    const [name = "", ...rest] = verb === "run" ? args : [verb, ...args];
    // npm keeps for itself the flags before a `--`.
    if (program === "npm" && rest[0] !== "--" && rest[0]?.startsWith("-")) {
      return undefined;
    }
    return this.#followAll(this.#visible(name, cwd), {
      ...call,
      args: rest.slice(rest[0] === "--" ? 1 : 0),
    });
  }

  #denoTask(from: string, call: Call): Followed | undefined {
    const args = [...call.args];
    let [folders, cwd, config]: [string[]?, string?, string?] = [];
    let filter: string | undefined;
    while (args[0]?.startsWith("-")) {
      const [flag, inline] = args.shift()!.split(/=(.*)/s);
      const value = () => inline ?? args.shift() ?? "";
      if (/^(?:-r|--recursive)$/.test(flag)) folders ??= this.folders;
      else if (flag === "--members") folders = this.folders.slice(1);
      else if (/^(?:-f|--filter)$/.test(flag)) filter = value();
      else if (flag === "--cwd") cwd = resolve(from, value());
      else if (/^(?:-c|--config)$/.test(flag)) config = resolve(from, value());
      else if (/^(?:-j|--jobs)$/.test(flag)) value();
      else if (!/^(?:-q|--quiet|--if-present|--no-prefix)$/.test(flag)) return;
    }
    if ([cwd, config].some((path) => path && isExpanded(path))) return;
    // With no file to match, the shell hands on a `*` as it is.
    const plain = (value: string) => toShell([value]).replaceAll("'", "");
    const name = plain(args.shift() ?? "");
    if (filter !== undefined) {
      const matcher = nameToRegExp(`*${plain(filter)}*`);
      folders = this.folders.filter((dir) =>
        this.#namesOf(dir).some((name) => matcher.test(name))
      );
    }
    return this.#followAll(
      folders?.flatMap((dir) => this.named(name, dir)) ??
        (config
          ? this.named(name, resolve(config, ".."), config)
          : this.#visible(name, cwd ?? from)),
      { ...call, args, cwd },
    );
  }

  /** What `--filter` knows a folder by. */
  #namesOf(dir: string): string[] {
    const names = [this.#denoJson(dir), resolve(dir, "package.json")]
      .flatMap((file) => dataOf(file).name ?? []).map(String);
    return dir === this.folders[0] ? names : [...names, basename(dir)];
  }

  /** The tasks that a name means in a folder: those of the nearest config, or else the root's. */
  #visible(name: string, cwd: string): Task[] {
    const nearest =
      ancestors(cwd).find((dir) =>
        this.#denoJson(dir) || readTextIfPresent(resolve(dir, "package.json"))
      ) ?? cwd;
    const inNearest = this.named(name, nearest);
    return inNearest.length > 0 || !this.folders.includes(nearest)
      ? inNearest
      : this.named(name, this.folders[0]);
  }

  #denoJson(dir: string): string | undefined {
    const layer = this.#project.config.layers.find((at) => at.dir === dir);
    return layer
      ? layer.deno?.path
      : DENO_FILES.map((name) => resolve(dir, name))
        .find((path) => readTextIfPresent(path) !== undefined);
  }
}

/** What a JSON or JSONC file holds, or nothing if it is missing. */
export function dataOf(path?: string): Record<string, unknown> {
  const text = path && readTextIfPresent(path);
  const options = { isLoose: true, mayRepeat: () => true };
  return text ? Object(parseJsonc(text, path, options).data) : {};
}

function labelOf({ name, file }: Task): string {
  return `the task ${quote(name)} of ${shown(file)}`;
}

function join(all: Followed[]): Followed {
  return {
    runs: all.flatMap(({ runs }) => runs),
    notes: all.flatMap(({ notes }) => notes),
  };
}
