// The three wildcards of a path in the lock. The rest of a path is plain text.

/** Hex digits or a UUID. */
export const ANY_ID = "{id}";
/** Any part of one file or folder name. */
export const ANY_NAME = "{*}";
/** Anything below a folder. */
export const ANY_BELOW = "{**}";

const TOKEN = /(\{(?:id|\*\*?|\{)\})/;
const UUID = String.raw`[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}`;

/** The text in a file name that is replaced with {@linkcode ANY_ID}. */
export const ID_TEXT: RegExp = new RegExp(
  String.raw`${UUID}|[\da-f]{12,}`,
  "g",
);

/** Escapes text that would read as a wildcard. */
export function escapeWildcards(text: string): string {
  return text.replace(/\{(?=(?:id|\*\*?|\{)\})/g, "{{}");
}

/** Whether a path has a wildcard. */
export function hasWildcard(path: string): boolean {
  return path.split(TOKEN).some((part) =>
    [ANY_ID, ANY_NAME, ANY_BELOW].includes(part)
  );
}

/** The source of a regular expression for a path. Each wildcard matches itself too. */
export function wildcardSource(path: string): string {
  return path.split(TOKEN).map((part, index, parts) => {
    if (part === ANY_ID) return String.raw`(?:${UUID}|[\da-f]{8,}|\{id\})`;
    if (part === ANY_BELOW) return ".+";
    // At the start of a name, `{*}` does not match a dot, so that it leaves out
    // files such as `.env`.
    if (part === ANY_NAME) {
      return parts[index - 1].endsWith("/") ? "[^/.][^/]*" : "[^/]*";
    }
    return part === "{{}" ? String.raw`\{(?:\{\})?` : RegExp.escape(part);
  }).join("");
}

/** The part of a path before its first segment with a wildcard. */
export function fixedPart(path: string): string {
  const names = path.split("/");
  const wild = names.findIndex(hasWildcard);
  return (wild < 0 ? path : `${names.slice(0, wild).join("/")}/`)
    .replaceAll("{{}", "{");
}

/** An example of a path that matches a path with wildcards. */
export function example(path: string): string {
  return path.split(TOKEN).map((part) =>
    part === "{{}" ? "{" : TOKEN.test(part) ? "0".repeat(16) : part
  ).join("");
}
