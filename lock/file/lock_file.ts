// What both forms of `paddock.lock` share: the file's name, the validation of
// grants, and the JSON layout.

import {
  choose,
  expected,
  isRecord,
  listOf,
  objectOf,
  recordOf,
  refuse,
  type Schema,
  text,
} from "../../support/data/validate.ts";
import { quote } from "../../support/errors.ts";
import { isPathValue } from "../../permissions/policy/grants.ts";
import { parseHost } from "../../permissions/policy/host.ts";
import { SYS_NAMES } from "../../permissions/config/schema.ts";
import {
  AROUND,
  ATTACH,
  GRANT_KINDS,
  type GrantKind,
  permissionOf,
  SECTIONS,
  SYMLINKS,
} from "./entry.ts";
import { PATH_START } from "./places.ts";
import { GROUPS, LISTING } from "./variables.ts";

/** The lock's name, beside the root config. */
export const LOCK_NAME = "paddock.lock";

/** The format that this release writes. */
export const LOCK_VERSION = 4;

/** The placeholders that are not paths, with the kinds of grant that accept each. */
const WORDS = new Map<string, GrantKind[]>([
  [AROUND, ["stat"]],
  [ATTACH, ["write"]],
  [SYMLINKS, ["write"]],
]);

/** What is wrong with a value of an entry, if anything. */
export function checkValue(
  kind: GrantKind,
  value: string,
): string | undefined {
  const isPath = PATH_START.test(value) || /^(?:[a-z]:)?[/\\]/i.test(value);
  if (WORDS.get(value)?.includes(kind)) return undefined;
  const isGood = !value.includes("\0") && {
    read: isPath,
    write: isPath,
    ffi: isPath,
    net: !!parseHost(value),
    import: !!parseHost(value),
    env: /^\{.*\}$/.test(value)
      ? value === LISTING || Object.hasOwn(GROUPS, value)
      : !value.includes("="),
    sys: SYS_NAMES.includes(value),
    run: isPath || !/[/\\{]/.test(value),
  }[permissionOf(kind)];
  return isGood
    ? undefined
    : `${quote(value)} is not a valid ${kind} grant.${
      isPathValue(permissionOf(kind), value)
        ? ` A path starts with "./", "../", "/" or a placeholder.`
        : ""
    }`;
}

const TRUE = choose((value) => value === true ? undefined : expected("true"));

const GRANTS: Record<string, Schema> = {
  ...Object.fromEntries(
    GRANT_KINDS.map((kind) => [
      kind,
      choose((value) =>
        value === true
          ? undefined
          : Array.isArray(value)
          ? listOf(text((entry) => checkValue(kind, entry)))
          : expected("a list or true")
      ),
    ]),
  ),
  why: objectOf(
    Object.fromEntries(GRANT_KINDS.map((kind) => [kind, text()])),
  ),
};

/** The schema of an entry written as an object, as in reports and in a lock per test. */
export const LOCK_ENTRY: Schema = objectOf({
  ...GRANTS,
  anyCaller: TRUE,
  ...Object.fromEntries(SECTIONS.map((section) => [section, objectOf(GRANTS)])),
});

/** The schema of a record whose keys all satisfy `isKey`. `example` is a valid key for the error message. */
export function recordWithKeys(
  values: Schema,
  isKey: (key: string) => boolean,
  example: string,
): Schema {
  return choose((value) => {
    const wrong = isRecord(value)
      ? Object.keys(value).find((key) => !isKey(key))
      : undefined;
    return wrong === undefined ? recordOf(values) : refuse(
      `Expected a key such as ${quote(example)}, found ${quote(wrong)}.`,
    );
  });
}

/** A key of an object, and its value as JSON. */
export type Pair = [key: string, json: string];

/** The inside of a JSON list or object, with each part on a line of its own. */
export function indentLines(lines: string[]): string {
  return `\n${lines.join(",\n")}`.replaceAll("\n", "\n  ") + "\n";
}

/** A JSON object with a line for each key. */
export function block(pairs: Pair[]): string {
  return pairs.length === 0
    ? "{}"
    : `{${indentLines(pairs.map(([key, json]) => `${quote(key)}: ${json}`))}}`;
}
