import * as v from "npm:valibot@^1.1.0";
import type { Problem } from "./document.ts";
import { quote } from "./errors.ts";
import { isPathKind, KINDS, type PermissionKind } from "./grants.ts";
import { parseHost } from "./host.ts";
import { checkPlaceholders } from "./placeholders.ts";
import { suggest } from "./suggest.ts";

type Schema = v.GenericSchema;

/** The names that the `sys` permission takes. */
export const SYS_NAMES: readonly string[] =
  ("ca cpus getegid getPriority gid homedir hostname inspector loadavg " +
    "networkInterfaces osRelease osUptime setegid seteuid setgid setPriority " +
    "setuid statfs systemMemoryInfo uid umask userInfo username").split(" ");

/** Whether a value is an object with keys, rather than a list or null. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function expected(what: string): Schema {
  return v.never((issue) =>
    `Expected ${what}, found ${
      Array.isArray(issue.input) ? "a list" : issue.received
    }.`
  );
}

/** An object with known keys only. */
export function objectOf(entries: Record<string, Schema>): Schema {
  const known = Object.keys(entries).filter((key) => key !== "$schema");
  const object = v.strictObject(entries, (issue) => {
    if (issue.expected !== "never") return `Missing key ${issue.expected}.`;
    const key = String(issue.input);
    return `Unknown key ${quote(key)}.${keyHint(key, known)}`;
  });
  return v.lazy((input) => isRecord(input) ? object : expected("an object"));
}

function keyHint(key: string, known: string[]): string {
  const flag = /^-*(allow|deny|ignore)[-_]?(\w+)$/.exec(key);
  const kind = flag?.[2].toLowerCase();
  if (!flag || !kind || !known.includes(kind)) return suggest(key, known);
  return flag[1] === "allow"
    ? ` Did you mean ${quote(kind)}?`
    : ` Did you mean ${quote(kind)}: { ${quote(flag[1])}: [...] }?`;
}

/** An object with any keys and one sort of value. */
export function recordOf(value: Schema): Schema {
  // Unlike `v.record`, this also checks keys such as "constructor".
  return v.lazy((input) =>
    isRecord(input)
      ? v.object(Object.fromEntries(Object.keys(input).map((k) => [k, value])))
      : expected("an object")
  );
}

/** A list of one sort of value. */
export function listOf(item: Schema): Schema {
  const list = v.array(item);
  return v.lazy((input) => Array.isArray(input) ? list : expected("a list"));
}

/** A string that is not empty, and that `check` finds nothing wrong with. */
export function text(check?: (text: string) => string | undefined): Schema {
  return v.lazy((input) => {
    if (typeof input !== "string") return expected("a string");
    const problem = input === "" ? 'Expected text, found "".' : check?.(input);
    return problem === undefined ? v.any() : v.never(problem);
  });
}

function oneOrMany(item: Schema): Schema {
  return v.lazy((input) => Array.isArray(input) ? v.array(item) : item);
}

function asList(joined: string): string {
  const items = joined.split(",").map((item) => quote(item.trim()));
  return `Did you mean [${items.join(", ")}]?`;
}

function checkEntry(kind: PermissionKind, entry: string): string | undefined {
  if (entry.includes("\0")) return `${quote(entry)} has a NUL character.`;
  if (isPathKind(kind) || kind === "run" || entry.startsWith("unix:")) {
    if (/^[a-z]{2,}:\/\//.test(entry)) {
      return `Expected a path, found the URL ${quote(entry)}.`;
    }
    if (/^~(?:\/|$)/.test(entry)) {
      return `"~" is not expanded. Did you mean "{home}${entry.slice(1)}"?`;
    }
    if (kind !== "run" || entry.includes("/")) return checkPlaceholders(entry);
  }
  if (entry.includes(",")) {
    return `Expected one entry, found ${quote(entry)}. ${asList(entry)}`;
  }
  if (kind === "run") return checkPlaceholders(entry);
  if (kind === "env") {
    return /=|\*./.test(entry)
      ? `Expected a variable name, or a prefix and "*", found ${quote(entry)}.`
      : undefined;
  }
  if (kind === "sys") {
    return SYS_NAMES.includes(entry)
      ? undefined
      : `Unknown sys name ${quote(entry)}.${suggest(entry, SYS_NAMES)}`;
  }
  if (parseHost(entry)) return undefined;
  const host = entry.includes("://") ? URL.parse(entry)?.host : undefined;
  return `Expected a host or host:port, found ${quote(entry)}.` +
    (host ? ` Did you mean ${quote(host)}?` : "");
}

function grantSchema(kind: PermissionKind): Schema {
  const entries = v.array(text((entry) => checkEntry(kind, entry)));
  const list = v.optional(v.lazy((input) => {
    if (typeof input === "boolean") return v.any();
    if (Array.isArray(input)) return entries;
    return typeof input === "string"
      ? v.never(`Expected a list, found ${quote(input)}. ${asList(input)}`)
      : expected("a list, true or false");
  }));
  const ignore = kind === "read" || kind === "env"
    ? list
    : v.optional(v.never(`Deno can ignore "read" and "env" only.`));
  const lists = objectOf({ allow: list, deny: list, ignore });
  return v.optional(v.lazy((input) => isRecord(input) ? lists : list));
}

/** A profile, written out. */
export const PROFILE: Schema = objectOf({
  extends: v.optional(oneOrMany(text())),
  all: v.optional(v.boolean("Expected true or false.")),
  ...Object.fromEntries(KINDS.map((kind) => [kind, grantSchema(kind)])),
});

/** A profile by name or written out. */
export const PROFILE_REF: Schema = v.lazy((input) => {
  if (isRecord(input)) return PROFILE;
  return typeof input === "string" ? text() : expected("a name or a profile");
});

/** The value of the `paddock` key. */
export const PADDOCK: Schema = objectOf({
  $schema: v.optional(text()),
  default: v.optional(PROFILE_REF),
  profiles: v.optional(recordOf(PROFILE)),
  rules: v.optional(listOf(objectOf({
    files: v.optional(oneOrMany(text())),
    tests: v.optional(oneOrMany(text())),
    profile: PROFILE_REF,
  }))),
});

/** The parts of deno.json that Paddock reads, less the `paddock` key. */
export const DENO_JSON: Schema = v.object({
  permissions: v.optional(recordOf(PROFILE)),
  exclude: v.optional(listOf(text())),
  test: v.optional(v.object({
    permissions: v.optional(PROFILE_REF),
    include: v.optional(listOf(text())),
    exclude: v.optional(listOf(text())),
  }, "Expected an object.")),
}, "Expected an object.");

/** Everything that is wrong with a value. */
export function findProblems(schema: Schema, value: unknown): Problem[] {
  const { issues = [] } = v.safeParse(schema, value);
  return issues.map((issue) => ({
    path: issue.path?.map((step) => step.key as string | number) ?? [],
    message: issue.message,
  }));
}
