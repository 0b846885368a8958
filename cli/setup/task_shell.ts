// Reads the shell of `deno task`, as far as it takes to tell which programs a task starts, and where.

import { ConfigError, quote } from "../../support/errors.ts";
import { resolve } from "../../support/paths.ts";
import { posixQuote } from "../../permissions/policy/flags.ts";

/** A word without its quotes, and where it is in the task. {@linkcode toShell} writes it again. */
export interface Word {
  value: string;
  start: number;
  end: number;
}

/** One program that a task starts. */
export interface ShellCommand {
  /** As the task has it. */
  text: string;
  cwd: string;
  /** The variables that the task sets for it, as `NAME=value`. */
  variables: string[];
  words: Word[];
  /** Its redirections, as the task has them. */
  redirects: string[];
  /** Whether it runs only when the command before it fails. */
  isFallback: boolean;
}

/** In a word's value, it lies on both sides of text that the shell expands. */
const MARK = "\0";

const EXPANSION = /\$\((?:[^()]|\([^()]*\))*\)|`[^`]*`|\$\{[^}]*\}|\$[\w?]+/
  .source;
const QUOTED = String.raw`'[^']*'|"(?:${EXPANSION}|\\.|[^"])*"`;
const WORD = String.raw`(?:${EXPANSION}|${QUOTED}|\\.|[^ \t\r\n'"&|;()<>])+`;
const TOKEN = new RegExp(
  String.raw`(?:[ \t\r]|\\\n|#.*)+|(?<redirect>[\d&]?(?:>>|>&?|<) *${WORD})` +
    String.raw`|(?<operator>&&|\|[|&]?|[&;()\n])|(?<word>${WORD})`,
  "y",
);
const PART = new RegExp(
  String.raw`${QUOTED}|\\[ "'$\`()~]|(${EXPANSION}|[*?[\]{}~])`,
  "g",
);
const PART_IN_QUOTES = new RegExp(String.raw`\\["$\`]|(${EXPANSION})`, "g");

/** The commands of a task that starts in a folder. `cd`, `export` and `env` show only in those after them. */
export function commandsIn(task: string, folder: string): ShellCommand[] {
  const commands: ShellCommand[] = [];
  const scopes = [{ cwd: folder, exported: [] as string[] }];
  let [words, redirects, isFallback]: [Word[], string[], boolean] = [
    [],
    [],
    false,
  ];
  const finish = () => {
    const scope = scopes.at(-1)!;
    const [name, ...rest] = words.map(({ value }) => value);
    const text = task.slice(words[0]?.start, words.at(-1)?.end);
    if (name === "cd") {
      if (rest.length !== 1 || rest[0] === "-" || isExpanded(rest[0])) {
        throw new ConfigError(`Cannot tell where ${quote(text)} leads.`);
      }
      scope.cwd = resolve(scope.cwd, rest[0]);
    } else if (name === "export" && rest.every(isAssignment)) {
      scope.exported = [...scope.exported, ...rest];
    } else if (name !== undefined) {
      const at = Math.max(
        0,
        words.findIndex(({ value }) =>
          !isAssignment(value) && !/^(?:cross-)?env$/.test(value)
        ),
      );
      const assignments = [name, ...rest].slice(0, at).filter(isAssignment);
      commands.push({
        text,
        cwd: scope.cwd,
        variables: [...scope.exported, ...assignments],
        words: words.slice(at),
        redirects,
        isFallback,
      });
    }
    [words, redirects] = [[], []];
  };

  for (let start = 0, end = 0; start < task.length; start = end) {
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(task);
    if (!match) throw new ConfigError("It has a quote that is not closed.");
    end = TOKEN.lastIndex;
    const { redirect, operator, word } = match.groups!;
    if (word) words.push({ value: valueOf(word), start, end });
    if (redirect) redirects.push(redirect);
    if (!operator) continue;
    finish();
    if (operator === "(") scopes.push({ ...scopes.at(-1)! });
    else isFallback = operator === "||";
    if (operator === ")" && scopes.length > 1) scopes.pop();
  }
  finish();
  return commands;
}

function isAssignment(value: string): boolean {
  return /^[a-z_]\w*=/i.test(value);
}

function valueOf(word: string): string {
  return word.replace(PART, (part, expansion?: string) => {
    if (expansion) return expanded(expansion);
    if (part[0] === "\\") return part[1];
    return part[0] === "'" ? part.slice(1, -1) : part.slice(1, -1).replace(
      PART_IN_QUOTES,
      (part, inner?: string) => inner ? expanded(`"${inner}"`) : part[1],
    );
  });
}

/** A value that {@linkcode toShell} leaves for the shell to expand. */
export function expanded(text: string): string {
  return MARK + text + MARK;
}

/** Whether a value is known only once the task runs. */
export function isExpanded(value: string): boolean {
  return value.includes(MARK);
}

/** Values as the words of a task. */
export function toShell(values: readonly string[]): string {
  return values.map((value) =>
    value.split(MARK).map((part, index) =>
      index % 2 === 1 ? part : part && posixQuote(part)
    ).join("") || "''"
  ).join(" ");
}

/** A `NAME=value` as a task sets it. */
export function assignmentToShell(variable: string): string {
  return variable.replace(/(?<==)[^]+/, (value) => toShell([value]));
}

/** How many of a command's words start Paddock, or 0 if it is another program. */
export function wordsOfPaddock({ words }: ShellCommand): number {
  const values = words.map(({ value }) => value);
  if (values[0] === "paddock") return 1;
  return values.slice(0, 3).join(" ") === "deno run -A" &&
      /^(?:\.\.?\/)*\.paddock\/cli\/main\.[jt]s$/.test(values[3])
    ? 4
    : 0;
}
