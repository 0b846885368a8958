import {
  BOOLEAN,
  choose,
  expected,
  isRecord,
  listOf,
  objectOf,
  oneOf,
  oneOrMany,
  recordOf,
  refuse,
  type Schema,
  text,
} from "../../support/data/validate.ts";
import { quote } from "../../support/errors.ts";
import { isPathKind, KINDS, type PermissionKind } from "../../support/kinds.ts";
import { suggest } from "../../support/suggest.ts";
import { parseHost } from "../policy/host.ts";
import { checkPlaceholders } from "./placeholders.ts";

/** The names that the `sys` permission takes. */
export const SYS_NAMES: readonly string[] =
  ("ca cpus getegid getPriority gid homedir hostname inspector loadavg " +
    "networkInterfaces osRelease osUptime setegid seteuid setgid setPriority " +
    "setuid statfs systemMemoryInfo uid umask userInfo username").split(" ");

function keyHint(key: string, known: string[]): string {
  const flag = /^-*(allow|deny|ignore)[-_]?(\w+)$/.exec(key);
  const kind = flag?.[2].toLowerCase();
  if (!flag || !kind || !known.includes(kind)) return suggest(key, known);
  return flag[1] === "allow"
    ? ` Did you mean ${quote(kind)}?`
    : ` Did you mean ${quote(kind)}: { ${quote(flag[1])}: [...] }?`;
}

function asList(joined: string): string {
  const items = joined.split(",").map((item) => quote(item.trim()));
  return `Did you mean [${items.join(", ")}]?`;
}

function checkEntry(kind: PermissionKind, entry: string): string | undefined {
  // In JSON, the "\n" of "data\new" is a line break.
  if (/\p{Cc}/u.test(entry)) {
    return `${
      quote(entry)
    } has a control character. In a path, write "/" or "\\\\".`;
  }
  // As plain text it would exclude nothing, and leave the profile wider than meant.
  if (entry.startsWith("!")) {
    return `"!" excludes nothing here. Did you mean ${
      quote(kind)
    }: { "allow": [...], "deny": [${quote(entry.slice(1))}] }?`;
  }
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

/** One kind's entries, or `true` or `false`. */
function entriesOf(kind: PermissionKind): Schema {
  const entries = listOf(text((entry) => checkEntry(kind, entry)));
  return choose((value) => {
    if (typeof value === "boolean") return undefined;
    if (Array.isArray(value)) return entries;
    return typeof value === "string"
      ? refuse(`Expected a list, found ${quote(value)}. ${asList(value)}`)
      : expected("a list, true or false");
  });
}

function grantOf(kind: PermissionKind): Schema {
  const list = entriesOf(kind);
  const ignore = kind === "read" || kind === "env"
    ? list
    : refuse(`Deno can ignore "read" and "env" only.`);
  const lists = objectOf({ allow: list, deny: list, ignore });
  return choose((value) => isRecord(value) ? lists : list);
}

/** A profile, written out. */
const PROFILE: Schema = objectOf({
  extends: oneOrMany(text()),
  all: BOOLEAN,
  ...Object.fromEntries(KINDS.map((kind) => [kind, grantOf(kind)])),
}, { unknown: keyHint });

/** A profile by name or written out. */
export const PROFILE_REF: Schema = choose((value) => {
  if (isRecord(value)) return PROFILE;
  return typeof value === "string" ? text() : expected("a name or a profile");
});

/** The value of the `paddock` key. */
export const PADDOCK: Schema = objectOf({
  $schema: text(),
  default: PROFILE_REF,
  profiles: recordOf(PROFILE),
  rules: listOf(objectOf({
    files: oneOrMany(text()),
    tests: oneOrMany(text()),
    profile: PROFILE_REF,
  }, { required: ["profile"] })),
  own: listOf(text()),
  secrets: objectOf({
    paths: listOf(text()),
    variables: listOf(text()),
    fixtures: listOf(text()),
  }),
  accept: listOf(
    objectOf({
      risk: oneOf([
        "run",
        "ffi",
        "write-config",
        "write-program",
        "imports-paddock",
        "unchecked",
      ]),
      profile: text(),
      files: oneOrMany(text()),
      reason: text(),
    }, { required: ["risk", "reason"] }),
  ),
});

/** The parts of deno.json that Paddock reads, less the `paddock` key. */
export const DENO_JSON: Schema = objectOf({
  permissions: recordOf(PROFILE),
  exclude: listOf(text()),
  test: objectOf({
    permissions: PROFILE_REF,
    include: listOf(text()),
    exclude: listOf(text()),
  }, { unknown: false }),
}, { unknown: false });
