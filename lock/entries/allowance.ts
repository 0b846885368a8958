// Decides whether a grant or an entry in the lock allows an access on this machine.

import { isPathKind } from "../../support/kinds.ts";
import {
  basename,
  comparable,
  dirname,
  isWithin,
  resolve,
  slashed,
} from "../../support/paths.ts";
import { variableKey } from "../../support/probe.ts";
import { covers } from "../../permissions/policy/covers.ts";
import {
  AROUND,
  ATTACH,
  type GrantKind,
  grantsOf,
  type LockEntry,
  type LockGrant,
  permissionOf,
  SYMLINKS,
} from "../file/entry.ts";
import {
  foldersOf,
  packageAt,
  type Places,
  splitLockPath,
  unlinked,
} from "../file/places.ts";
import { groupOf, LISTING, PROXY } from "../file/variables.ts";
import { ANY_NAME, example, wildcardSource } from "../file/wildcards.ts";
import { programsNamed } from "./programs.ts";
import type { Operation } from "./access_log.ts";

/**
 * Whether an access is allowed. Its value is this machine's, such as an
 * absolute path, with no placeholder.
 */
export type Allows = (access: Operation) => boolean;

type Matches = (value: string) => boolean;

/** The placeholders that cover everything below them, even in a `stat` or `list` grant. */
const WHOLE = /^\{(?:tmp|npm:[^{}]+)\}$|^\{deno-dir\}\/npm$/;
const FLAGS = comparable("A") === "A" ? "s" : "si";

/** Makes a function that tells whether one grant allows an access. */
export function grantAllows(
  { permission, value }: LockGrant,
  places: Places,
): Allows {
  let matches: Matches | undefined;
  return (access) => {
    const kinds: GrantKind[] = [
      access.permission,
      permissionOf(access.permission),
    ];
    if (access.permission === "stat") kinds.push("list");
    if (access.isRedundantMkdir) kinds.push("write");
    if (!kinds.includes(permission)) return false;
    if (value === null || access.value === null) return value === null;
    if (
      [SYMLINKS, ATTACH].some((word) => [value, access.value].includes(word))
    ) {
      return value === access.value;
    }
    matches ??= matcherFor({ permission, value }, places);
    if (!matches(access.value)) {
      return !!access.alternative && matches(access.alternative);
    }
    if (permission === "env" && access.isChange) {
      if (value.endsWith("*") || value === PROXY) return false;
    }
    if (!access.secret || value === PROXY) return true;
    if (permission === "env") {
      return variableKey(value) === variableKey(access.value);
    }
    // A secret needs a grant that names it. A grant that still matches after
    // the secret's name is replaced with another does not name the secret.
    return !matches(
      resolve(dirname(access.secret), example(ANY_NAME)) +
        access.value.slice(access.secret.length),
    );
  };
}

/** Makes a function that tells whether an entry allows an access. It caches its answers. */
export function entryAllows(entry: LockEntry, places: Places): Allows {
  const checks = grantsOf(entry).map((grant) => grantAllows(grant, places));
  const answers = new Map<string, boolean>();
  return (access) => {
    const {
      permission,
      value,
      secret,
      alternative,
      isRedundantMkdir,
      isChange,
    } = access;
    const key = `${permission} ${
      value === null
    } ${!secret} ${alternative} ${isRedundantMkdir} ${isChange} ${value}`;
    if (!answers.has(key)) {
      answers.set(key, checks.some((allows) => allows(access)));
    }
    return answers.get(key)!;
  };
}

/**
 * Whether a grant of a path also covers everything below the path. A `list`
 * grant does so only inside the project.
 */
export function isTree(kind: GrantKind, path: string): boolean {
  return isPathKind(kind) || (kind === "list" && /^\.(?:\/|$)/.test(path));
}

/**
 * Whether {@linkcode AROUND} covers a path: anything in the project, the
 * folders above the project, the home folder, and what is directly in those
 * folders or in their `.config`.
 */
export function isAround(given: string, places: Places): boolean {
  const { root, home, tmp } = places;
  const path = unlinked(given, places);
  // Paddock's folder for this run is next to the project only on some machines.
  if (isWithin(path, dirname(tmp)) && !isWithin(root, dirname(tmp))) {
    return false;
  }
  const parent = dirname(path);
  const folder = basename(parent) === ".config" ? dirname(parent) : parent;
  return isWithin(path, root) || isWithin(root, folder) ||
    [path, folder].includes(home!);
}

function matcherFor(
  { permission, value: entry }: LockGrant & { value: string },
  places: Places,
): Matches {
  if (entry === AROUND) return (path) => isAround(path, places);
  if (isPathKind(permissionOf(permission))) {
    return pathMatcher(entry, isTree(permission, entry), places);
  }
  if (permission === "run") {
    const isName = basename(entry) === entry && !splitLockPath(entry)[0];
    const matches: Matches = isName
      ? (program) =>
        programsNamed(entry).map(comparable).includes(comparable(program))
      : pathMatcher(entry, false, places);
    return (program) =>
      basename(program) !== program
        ? matches(program)
        : program === entry || programsNamed(program).slice(0, 1).some(matches);
  }
  if (permissionOf(permission) === "net" && entry.startsWith("unix:")) {
    const matches = pathMatcher(entry.slice(5), false, places);
    return (value) => value.startsWith("unix:") && matches(value.slice(5));
  }
  if (permission === "env") {
    return (name) =>
      name === LISTING ? entry === LISTING : groupOf(name) === entry ||
        covers("env", variableKey(entry), variableKey(name));
  }
  return (value) => covers(permissionOf(permission), entry, value);
}

function pathMatcher(entry: string, isWhole: boolean, places: Places): Matches {
  const [start, rest] = splitLockPath(slashed(entry));
  const name = /^\{npm:(.*)\}/.exec(start)?.[1];
  const folders = (name ? [""] : foldersOf(start, rest, places)).map((folder) =>
    RegExp.escape(slashed(folder).replace(/\/$/, ""))
  );
  const pattern = new RegExp(
    `^(?:${folders.length > 0 ? folders.join("|") : "(?!)"})${
      wildcardSource(rest.replace(/\/+$/, ""))
    }${isWhole || WHOLE.test(entry) ? "(?:/|$)" : "/?$"}`,
    FLAGS,
  );
  if (!name) return (path) => pattern.test(slashed(path));
  return (path) => {
    const found = packageAt(path, places);
    return !!found && [found.name, found.formerName].includes(name) &&
      pattern.test(found.rest);
  };
}

/**
 * Sample accesses that a grant allows, so that a check made for accesses can be
 * applied to a grant.
 */
export function examplesOf(grant: LockGrant, places: Places): LockGrant[] {
  const { permission, value } = grant;
  if (value === AROUND) {
    return [{ permission, value: resolve(places.root, example(ANY_NAME)) }];
  }
  const prefix = /^unix:/.exec(value ?? "")?.[0] ?? "";
  const [start, rest] = splitLockPath(value?.slice(prefix.length) ?? "");
  if (!start && !rest.includes("/")) return [grant];
  const folders = start.startsWith("{npm:")
    ? [`${places.root}/node_modules/${start.slice(5, -1)}`]
    : foldersOf(start, rest, places);
  return folders.map((folder) => ({
    permission,
    value: prefix + (rest ? folder.replace(/\/$/, "") : folder) + example(rest),
  }));
}
