import jsTokens, { type JSXToken, type Token } from "npm:js-tokens@^10.0.3";

const CLOSERS = new Map([["(", ")"], ["[", "]"], ["{", "}"]]);
/** After one of these, `name(...):` is a call in a conditional, and no method with a return type. */
const IN_EXPRESSION =
  /^(?:[?:=(!+]|=>|&&|\|\||\?\?|await|case|new|return|void|yield)$/;
const ESCAPE = /\\(?:x([\da-f]{2})|u([\da-f]{4})|u\{([\da-f]{1,5})\}|([^]))/gi;

/** The tokens of a script, without its comments and spaces. */
export class Tokens {
  /** The text of each token. A string keeps its quotes, so it never equals a name. */
  readonly texts: string[] = [];
  /** Where each token starts in the source. */
  readonly offsets: number[] = [];
  /** For each bracket, the index of the other one of its pair. */
  readonly partners: (number | undefined)[] = [];
  /** Where the source stops being JavaScript or TypeScript, if it does. */
  readonly faultAt?: number;

  /** Reads a script. Its extension does not tell whether it has JSX, so that is tried second. */
  static of(source: string): Tokens {
    const plain = new Tokens(source, false);
    return plain.faultAt === undefined
      ? plain
      : [new Tokens(source, true), plain]
        .find(({ faultAt }) => faultAt === undefined) ?? plain;
  }

  private constructor(source: string, jsx: boolean) {
    const open: number[] = [];
    let offset = 0;
    try {
      for (const token of jsTokens(source, { jsx })) {
        const { type, value } = token;
        const isSpace = type === "WhiteSpace" ||
          type === "LineTerminatorSequence";
        if (!isSpace && !this.#take(token, offset, open)) {
          this.faultAt ??= offset;
        }
        offset += value.length;
      }
    } catch (error) {
      // The tokenizer's patterns overflow on a token of millions of characters.
      if (!(error instanceof RangeError)) throw error;
      this.faultAt ??= offset;
    }
    if (open.length > 0) this.faultAt ??= this.offsets[open.at(-1)!];
  }

  /** Adds a token. Gives `false` if it is no valid one. `open` has the brackets that are open. */
  #take(token: Token | JSXToken, offset: number, open: number[]): boolean {
    const { type, value } = token;
    if (type === "MultiLineComment") return token.closed;
    if (
      type === "SingleLineComment" || type === "HashbangComment" ||
      type === "JSXText"
    ) return true;
    const at =
      this.texts.push(type === "IdentifierName" ? unescaped(value) : value) - 1;
    this.offsets.push(offset);
    this.partners.push(undefined);
    if (type === "IdentifierName") return true;
    // The tokenizer does not know decorators.
    if (type === "Invalid") return value === "@";
    if (type !== "Punctuator" && type !== "JSXPunctuator") {
      return !("closed" in token) || token.closed;
    }

    if (CLOSERS.has(value)) open.push(at);
    if (value !== ")" && value !== "]" && value !== "}") return true;
    const start = open.pop();
    if (start === undefined) return false;
    [this.partners[start], this.partners[at]] = [at, start];
    return CLOSERS.get(this.texts[start]) === value;
  }

  /** The value of a token, if it is a string or a template with nothing computed in it. */
  stringAt(index: number): string | undefined {
    const text = this.texts[index] ?? "";
    const isString = text.length > 1 && "'\"`".includes(text[0]) &&
      text.endsWith(text[0]);
    return isString ? unescaped(text.slice(1, -1)) : undefined;
  }

  /** Whether a token follows a dot. */
  isMember(index: number): boolean {
    return this.texts[index - 1] === "." || this.texts[index - 1] === "?.";
  }

  /** The index of the innermost bracket that is open at a token. */
  bracketAround(index: number): number | undefined {
    for (let at = index - 1; at >= 0; at--) {
      const partner = this.partners[at] ?? at;
      if (partner > at) return at;
      at = partner;
    }
  }

  /** The index of the bracket that calls the token at an index, if one does. */
  callAfter(index: number): number | undefined {
    const at = this.texts[index + 1] === "?." ? index + 2 : index + 1;
    const after = this.texts[(this.partners[at] ?? at) + 1];
    const isDefinition = after === "{" ||
      (after === ":" && !IN_EXPRESSION.test(this.texts[index - 1]) &&
        !this.isMember(index));
    return this.texts[at] === "(" && !isDefinition ? at : undefined;
  }

  /** The member that is taken from the token at an index, as `.name` or `["name"]`, and the index at which that ends. */
  memberAfter(index: number): [name: string, end: number] | undefined {
    const { texts } = this;
    const at = this.isMember(index + 2) ? index + 2 : index + 1;
    if (texts[at] !== "[") return at > index + 1 ? [texts[at], at] : undefined;
    const name = texts[at + 2] === "]" ? this.stringAt(at + 1) : undefined;
    return name === undefined ? undefined : [name, at + 2];
  }
}

function unescaped(text: string): string {
  return !text.includes("\\") ? text : text.replace(
    ESCAPE,
    (_, two, four, any, other) =>
      other ?? String.fromCodePoint(parseInt(two ?? four ?? any, 16)),
  );
}
