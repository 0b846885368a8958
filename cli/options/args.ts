import { ConfigError, quote } from "../../support/errors.ts";
import { suggest } from "../../support/suggest.ts";

/** A flag takes no value, may have one after `=`, may have one after a space too, or needs one. */
export type Arity = "none" | "optional" | "spaced" | "required";

/** The flags that a command knows, by long name. */
export type FlagTable = Readonly<Record<string, Arity>>;

/** Builds a table from space-separated names. */
export function flagTable(names: Partial<Record<Arity, string>>): FlagTable {
  return Object.fromEntries(
    Object.entries(names).flatMap(([arity, list]) =>
      list.trim().split(/\s+/).map((name) => [name, arity as Arity])
    ),
  );
}

const SHORT: Record<string, string> = {
  c: "config",
  h: "help",
  L: "log-level",
  q: "quiet",
  r: "reload",
  u: "update-snapshots",
};

/** Any of the flags that grant or deny. */
export const PERMISSION_FLAG: RegExp =
  /^--(?:(?:allow|deny|ignore)-(?:all|read|write|net|env|run|sys|ffi|import|hrtime)|permission-set)(?:=|$)|^-[APRWINES]/;

/** A parsed command line. Taking a flag removes it from what is passed on. */
export class Args {
  readonly positional: string[] = [];
  /** The arguments after `--`. */
  readonly trailing: string[] = [];
  #flags: { name: string; value?: string }[] = [];

  /** Throws a {@linkcode ConfigError} for a flag that is unknown or misused. */
  constructor(args: readonly string[], table: FlagTable) {
    const queue = [...args];
    while (queue.length > 0) {
      const arg = queue.shift()!;
      if (arg === "--") this.trailing.push(...queue.splice(0));
      else if (!/^-./.test(arg)) this.positional.push(arg);
      else if (isCluster(arg, table)) {
        queue.unshift(...splitCluster(arg, table));
      } else this.#flags.push(readFlag(arg, queue, table));
    }
  }

  /** Whether a flag was given. */
  has(name: string): boolean {
    return this.#flags.some((flag) => flag.name === name);
  }

  /** Every value of some flags, with `""` for each use that has none. */
  valuesOf(...names: string[]): string[] {
    return this.#flags.filter(({ name }) => names.includes(name))
      .map(({ value }) => value ?? "");
  }

  /** Takes every value of a flag. */
  takeAll(name: string): string[] {
    const values = this.valuesOf(name);
    this.#flags = this.#flags.filter((flag) => flag.name !== name);
    return values;
  }

  /** Takes the items of a flag whose values are comma-separated lists. */
  takeList(name: string): string[] {
    return this.takeAll(name).flatMap((list) => list.split(",")).filter(
      Boolean,
    );
  }

  /** Takes the last value of a flag. */
  take(name: string): string | undefined {
    return this.takeAll(name).at(-1);
  }

  /** Takes a flag that has no value, and says whether it was given. */
  takeSwitch(name: string): boolean {
    return this.takeAll(name).length > 0;
  }

  /** Takes flags as arguments for another process. */
  takeArgs(...names: string[]): string[] {
    return names.flatMap((name) =>
      this.takeAll(name).map((value) => toArg({ name, value }))
    );
  }

  /** The flags that nothing has taken, as arguments. */
  rest(): string[] {
    return this.#flags.map(toArg);
  }
}

function isCluster(arg: string, table: FlagTable): boolean {
  return /^-\w[^=]/.test(arg) && arg[1] in SHORT &&
    !Object.hasOwn(table, arg.slice(1).split("=")[0]);
}

/** `-qr` is two flags, and `-cdeno.json` is one with its value. */
function splitCluster(arg: string, table: FlagTable): string[] {
  const [first, rest] = [arg.slice(0, 2), arg.slice(2)];
  return table[SHORT[arg[1]]] === "required"
    ? [`${first}=${rest}`]
    : [first, `-${rest}`];
}

function toArg({ name, value }: { name: string; value?: string }): string {
  return value ? `--${name}=${value}` : `--${name}`;
}

function readFlag(arg: string, queue: string[], table: FlagTable) {
  if (
    PERMISSION_FLAG.test(arg) &&
    !Object.hasOwn(table, arg.slice(2).split("=")[0])
  ) {
    throw new ConfigError(
      `Refusing the permission flag ${
        quote(arg)
      }: tests get their permissions ` +
        `from profiles. Put it in one, and see the result with "paddock explain".`,
    );
  }
  const [, dashes, word, inline] = /^(--?)([^=]*)(?:=(.*))?$/s.exec(arg)!;
  const name = dashes === "-" ? SHORT[word] ?? word : word;
  const isUnstable = /^unstable(?:-|$)/.test(name) && "unstable" in table;
  const arity = isUnstable ? "none" : Object.hasOwn(table, name) && table[name];
  if (!arity) {
    const known = Object.keys(table).map((name) => `--${name}`);
    throw new ConfigError(
      `Unknown flag ${quote(dashes + word)}.${suggest(`--${word}`, known)}`,
    );
  }
  if (arity === "none" && inline !== undefined) {
    throw new ConfigError(`The flag --${name} takes no value.`);
  }
  const takesNext = arity === "required" ||
    (arity === "spaced" && !queue[0]?.startsWith("-"));
  const value: string | undefined = inline ??
    (takesNext ? queue.shift() : undefined);
  if (arity === "required" && !value && name !== "filter") {
    throw new ConfigError(`The flag --${name} needs a value.`);
  }
  return { name, value };
}
