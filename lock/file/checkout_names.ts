// Placeholders for a checkout's path and folder name, which differ by machine.
// Each stands for exactly one string, so it widens no grant.

import {
  ancestors,
  basename,
  dirname,
  relative,
  resolve,
  slashed,
} from "../../support/paths.ts";
import { statOrUndefined } from "../../support/probe.ts";

/** The separators that tools use when they turn a whole path into one file name. */
const JOINERS = ["/", "-", "_", "+", "!", "%", "%2F"];

const NAME = "{name}";
const PLACEHOLDER = String.raw`\{(?:name|root(?::(?:[-_+!%]|%2F))?)\}`;

/** Matches a lock path up to the end of its last segment that has `{name}` or `{root}`. */
export const WITH_CHECKOUT_NAME: RegExp = new RegExp(
  `^.*${PLACEHOLDER}[^/]*`,
  "s",
);

/** Escapes text that would read as a placeholder. */
export function escapeCheckoutNames(text: string): string {
  return text.replace(
    new RegExp(PLACEHOLDER, "g"),
    (found) => `{{}${found.slice(1)}`,
  );
}

/**
 * Writes a path that is the project's folder, or a folder above it, plus an
 * extension as `../{name}.js`. Module resolvers try such paths. A file that
 * exists keeps its name.
 */
export function foldCheckoutName(
  path: string,
  root: string,
  isOwn: (folder: string) => boolean,
): string | undefined {
  const [, folder, extension] = /^(.+)(\.\w+)$/s.exec(path) ?? [];
  return folder && root.startsWith(folder) &&
      ancestors(root).slice(0, -1).includes(folder) && isOwn(folder) &&
      !statOrUndefined(path)
    ? `${relative(root, dirname(folder))}/${NAME}${extension}`
    : undefined;
}

function namesOf(root: string): string[] {
  return slashed(root).split("/").slice(1).filter(Boolean);
}

/**
 * Where a lock path repeats the project's whole path, replaces that part with
 * `{root}`, or a form such as `{root:-}`.
 */
export function hideRoot(lockPath: string, root: string): string {
  const names = namesOf(root);
  // A root with a single segment could match by chance.
  if (names.length < 2 || !lockPath.includes(names.at(-1)!)) return lockPath;
  return JOINERS.reduce((text, joiner) => {
    const start = String.raw`(?<=..)(?<=[^a-zA-Z\d]|%2F)`;
    const whole = RegExp.escape(names.join(joiner));
    const end = joiner === "/" ? "(?=/|$)" : String.raw`(?![a-zA-Z\d])`;
    return text.replace(
      new RegExp(start + whole + end, "g"),
      joiner === "/" ? "{root}" : `{root:${joiner}}`,
    );
  }, lockPath);
}

/**
 * `folder` joined with `rest`, with the placeholders filled in. It is empty if
 * `rest` has `{name}` and `folder` is not above the project.
 */
export function fillCheckoutNames(
  folder: string,
  rest: string,
  root: string,
): string[] {
  const below = ancestors(root).find((at) =>
    at !== folder && dirname(at) === folder
  );
  if (rest.includes(NAME) && !below) return [];
  const filled = rest.replace(
    new RegExp(String.raw`${PLACEHOLDER}|\{\{\}`, "g"),
    (found) => {
      if (found === "{{}") return "{";
      if (found === NAME) return basename(below!);
      return namesOf(root).join(found.slice("{root:".length, -1) || "/");
    },
  );
  return [resolve(folder.replace(/[/\\]$/, "") + filled)];
}
