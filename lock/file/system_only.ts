import type { LockGrant, Section } from "./entry.ts";

/** The grants that can only be of use on some systems, as `reach value`. */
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

/** The section to which a grant is peculiar, if it is. */
export function systemsOnlyFor(
  { permission, value }: LockGrant,
): Section | undefined {
  return PECULIAR.find(([pattern]) => pattern.test(`${permission} ${value}`))
    ?.[1];
}
