/** Shorter text turns up by chance, and is left alone outside its own place. */
const MIN_LENGTH = 4;

/** The values that a redaction has replaced, for hiding them where they show again. */
export class Secrets {
  #found: { path: string[]; text: string; shown: string }[] = [];

  /** Notes each plain value in what was at a path. */
  add(path: string[], value: unknown, replacement: unknown): void {
    const shown = typeof replacement === "string" ? replacement : "[redacted]";
    const kept = textsIn(replacement);
    for (const text of textsIn(value).difference(kept)) {
      if (text.length >= MIN_LENGTH) this.#found.push({ path, text, shown });
    }
  }

  /** Text without the values that were at or below a path. */
  hide(text: string, path: string[] = []): string {
    const below = this.#found.filter((secret) =>
      path.every((key, index) => secret.path[index] === key)
    );
    const shownFor = new Map(below.flatMap(({ text, shown }) => {
      const inUrl = encodeURIComponent(text.toWellFormed());
      const inQuery = String(new URLSearchParams({ "": text })).slice(1);
      // What stands for a value stays whole, even if it holds that value.
      return [shown, text, inUrl, inQuery].map((form) => [form, shown]);
    }));
    const forms = [...shownFor.keys()].filter(Boolean)
      .sort((a, b) => b.length - a.length);
    return forms.length === 0 ? text : text.replace(
      new RegExp(forms.map(RegExp.escape).join("|"), "g"),
      (form) => shownFor.get(form)!,
    );
  }

  /** Hides all of them in an error that is about to be thrown. */
  hideIn(error: unknown): unknown {
    if (error instanceof Error && this.#found.length > 0) {
      error.stack &&= this.hide(error.stack);
      error.message = this.hide(error.message);
    }
    return error;
  }
}

/** The strings and numbers in a value, at any depth. */
export function textsIn(value: unknown): Set<string> {
  const [texts, seen] = [new Set<string>(), new Set([value])];
  for (const item of seen) {
    if (/string|number|bigint/.test(typeof item)) texts.add(String(item));
    if (typeof item !== "object" || !item || ArrayBuffer.isView(item)) continue;
    const isCollection = [Map, Set, Headers, URLSearchParams].some((type) =>
      item instanceof type
    );
    const inner = isCollection
      ? (item as Set<unknown>).values()
      : Object.values(Object.getOwnPropertyDescriptors(item)).flatMap((
        property,
      ) => property.enumerable ? [property.value] : []);
    for (const next of inner) seen.add(next);
  }
  return texts;
}
