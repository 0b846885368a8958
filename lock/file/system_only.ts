import type { LockGrant, Section } from "./entry.ts";

/** Patterns for the grants that are only useful on some systems. They match `<kind> <value>`. */
const PECULIAR: [RegExp, Section][] = [
  [/^\w+ (?:[a-z]:[/\\]|\{home\}\/AppData\b)/i, "windows"],
  [/^run (?:cmd|powershell|taskkill|where|wmic)$/i, "windows"],
  [
    /^env (?:(?:LOCAL)?APPDATA|HOMEDRIVE|HOMEPATH|PROGRAM(?:DATA|FILES.*)|USERPROFILE)$/i,
    "windows",
  ],
  [
    /^\w+ (?:(?:\{home\})?\/Library|\/(?:Applications|System|private))(?:\/|$)/,
    "darwin",
  ],
  [/^\w+ \/(?:proc|sys)\//, "linux"],
  [/^\w+ (?:\/|unix:|\{home\}\/\.(?:cache|config|local)\b)/, "unix"],
  [/^(?:run sh|sys (?:uid|gid|umask)|env (?:XDG_\w+|OSTYPE))$/, "unix"],
];

/** The section for a grant that is only useful on some systems, or `undefined` for any other grant. */
export function systemsOnlyFor(
  { permission, value }: LockGrant,
): Section | undefined {
  return PECULIAR.find(([pattern]) => pattern.test(`${permission} ${value}`))
    ?.[1];
}
