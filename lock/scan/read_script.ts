// Finds a script's abilities in its tokens. It follows the names that the script
// gives to `node:fs`, `Deno` and the like, so that a method of another object does not count.

import type { CodeAbility } from "../file/abilities.ts";
import {
  bindingOf,
  DECLARES,
  hasHarmlessMember,
  IDENTIFIER,
  isExported,
  isUsedHarmlessly,
} from "./bindings.ts";
import {
  type AbilityTable,
  FS_MEMBERS,
  GLOBAL_OBJECTS,
  GLOBALS,
  NODE_MODULES,
} from "./names.ts";
import { Tokens } from "./tokens.ts";

/** What a script can do and load. */
export interface ScriptFacts {
  /** For each ability, an offset in the source that shows it. */
  abilities: Map<CodeAbility, number>;
  /** The specifiers that it imports or requires. */
  specifiers: string[];
  /** Whether it is not JavaScript or TypeScript throughout, which counts as `eval`. */
  isUnreadable: boolean;
}

/** After one of these, a name is tested for, or is a type. */
const IS_NOT_USED = /^(?:as|instanceof|keyof|typeof|[<|&!])$/;
const ONLY_TYPES = /^type [^,]|^\{ (?:type [^,}]+(?:, )?)+\}$/;
const PLAIN_STRING = /^(["'`])[^\\]*\1$/;
const WRITE_FLAG =
  /^(?:["'`](?:[wa]\w?\+?|r\w?\+)["'`]|O_(?:APPEND|CREAT|RDWR|WRONLY)|append|create|createNew|truncate|write)$/;

/** Reads a script's source. */
export function readScript(source: string, isTypeScript: boolean): ScriptFacts {
  return new ScriptReader(Tokens.of(source), isTypeScript).facts;
}

class ScriptReader {
  readonly facts: ScriptFacts;
  #tokens: Tokens;
  #texts: string[];
  #isTypeScript: boolean;
  /** The names of objects whose members give abilities. */
  #objects = new Map(GLOBAL_OBJECTS);
  /** The names of the functions that load a module. */
  #loaders = new Set(["require", "getBuiltinModule"]);
  /** For each global that the script declares for itself, the ranges of tokens where that holds. */
  #shadows = new Map<string, [start: number, end: number][]>();

  constructor(tokens: Tokens, isTypeScript: boolean) {
    const { texts, faultAt } = tokens;
    this.#tokens = tokens;
    this.#texts = texts;
    this.#isTypeScript = isTypeScript;
    this.facts = {
      abilities: new Map(),
      specifiers: [],
      isUnreadable: faultAt !== undefined,
    };
    if (faultAt !== undefined) this.facts.abilities.set("eval", faultAt);

    // A bundle may use a name before the line that declares it, so there are two passes.
    const blocks: number[] = [];
    for (let at = 0; at < texts.length; at++) {
      if (texts[at] === "{") blocks.push(at);
      else if (texts[at] === "}") blocks.pop();
      else if (GLOBALS.has(texts[at])) this.#readDeclaration(at, blocks);
      else if (texts[at].length > 1 || this.#loaders.has(texts[at])) {
        this.#readLoading(at);
      }
    }
    for (let at = 0; at < texts.length; at++) this.#readUse(at);
  }

  #found(ability: CodeAbility | undefined, at: number): void {
    const { abilities } = this.facts;
    if (ability && !abilities.has(ability)) {
      abilities.set(ability, this.#tokens.offsets[at]);
    }
  }

  /** `blocks` has the open braces around the token. */
  #readDeclaration(at: number, blocks: number[]): void {
    const texts = this.#texts;
    const isInPattern = /^(?:[{,:]|as)$/.test(texts[at - 1]) &&
      /^[,}=]$/.test(texts[at + 1]) &&
      /^(?:const|import|let|var|,)$/.test(texts[blocks.at(-1)! - 1]) &&
      /^(?:=|from)$/.test(
        texts[this.#tokens.partners[blocks.at(-1)!]! + 1],
      );
    if (!isInPattern && !DECLARES.test(texts[at - 1])) return;
    const start = blocks.at(isInPattern ? -2 : -1) ?? -1;
    const end = this.#tokens.partners[start] ?? texts.length;
    this.#shadows.getOrInsert(texts[at], []).push([start, end]);
  }

  /** Reads an import, a call that loads a module, or a new name for `require`. */
  #readLoading(at: number): void {
    const [tokens, texts] = [this.#tokens, this.#texts];
    const text = texts[at];
    if (
      (text === "from" || text === "import") &&
      tokens.stringAt(at + 1) !== undefined
    ) {
      return this.#readImport(at);
    }
    if (
      text === "createRequire" ||
      (/^(?:require|getBuiltinModule)$/.test(text) &&
        /^[;,)]?$/.test(texts[at + 1] ?? ""))
    ) {
      const binding = bindingOf(tokens, at);
      if (binding !== undefined && texts[at - 1] !== "(") {
        this.#loaders.add(texts[binding]);
      }
    }
    if (text === "getBuiltinModule" && /^(?::|as)$/.test(texts[at + 1])) {
      this.#loaders.add(texts[at + 2]);
    }
    const isLoader = tokens.isMember(at)
      ? text === "getBuiltinModule" ||
        (/^(?:require|_load)$/.test(text) &&
          /^(?:module|Module|main|mainModule)$/.test(texts[at - 2]))
      : text === "import" || this.#loaders.has(text);
    // A bundler has its own names for `require`, and makes computed calls of them that load nothing new.
    const isShim = text.endsWith("equire") ||
      text === "__non_webpack_require__";
    if (!isLoader && !isShim) return;
    let open = tokens.callAfter(at);
    if (open && text.endsWith("createRequire")) {
      open = tokens.callAfter(tokens.partners[open] ?? at);
    }
    if (!open) return;

    const specifier = /^[,)]$/.test(texts[open + 2])
      ? tokens.stringAt(open + 1)
      : undefined;
    if (specifier !== undefined) {
      const isType = this.#isTypeScript && text === "import" &&
        /^(?:typeof|[:<|])$/.test(texts[at - 1]);
      const isHarmless = NODE_MODULES.has(specifier.replace(/^node:/, "")) &&
        hasHarmlessMember(tokens, open + 2);
      if (isType || isHarmless) return;
      const isWhole = !/^(?:[.[(]|\?\.)$/.test(texts[open + 3]);
      const members = this.#load(
        specifier,
        open + 1,
        isWhole ? bindingOf(tokens, at) : undefined,
      );
      if (members) this.#readObject(at, open + 2, members);
    } else if (isLoader && !/^[\d)]/.test(texts[open + 1])) {
      this.#found("eval", at);
    }
  }

  /** Reads an `import` or `export` statement, given the token before its specifier. */
  #readImport(at: number): void {
    const texts = this.#texts;
    let start = at;
    while (start > 0 && !/^(?:im|ex)port$/.test(texts[start])) start--;
    const clause = texts.slice(start + 1, at).join(" ");
    if (ONLY_TYPES.test(clause)) return;
    const members = this.#load(this.#tokens.stringAt(at + 1)!, at + 1, at - 1);
    if (
      members === FS_MEMBERS && texts[start] === "export" &&
      /\*|\b(?:default|promises)\b/.test(clause)
    ) this.#found("write", at);
    for (let index = start + 1; members && index < at; index++) {
      if (texts[index] === "{") {
        this.#readPattern(index, members);
        index = this.#tokens.partners[index] ?? at;
      } else if (IDENTIFIER.test(texts[index]) && texts[index] !== "as") {
        this.#objects.set(texts[index], members);
      }
    }
  }

  /** Notes that a module is loaded, and assigned to the token at `binding`. Gives its members, if only some of those give an ability. */
  #load(
    specifier: string,
    at: number,
    binding?: number,
  ): AbilityTable | undefined {
    const name = specifier.replace(/^node:/, "");
    this.facts.specifiers.push(specifier);
    const ability = name.endsWith(".node") ? "native" : NODE_MODULES.get(name);
    const isHarmless = ability === "net" && binding !== undefined &&
      isUsedHarmlessly(this.#tokens, binding);
    if (!isHarmless) this.#found(ability, at);
    if (name === "worker_threads") {
      // With this option, a worker's script is a string.
      const option = this.#texts.findIndex((text, index) =>
        text === "eval" && this.#texts[index + 1] === ":"
      );
      if (option >= 0) this.#found("eval", option);
    }
    if (name === "process") return GLOBAL_OBJECTS.get(name);
    if (name !== "fs" && name !== "fs/promises") return undefined;
    // It is often passed on as an argument, under its usual name.
    this.#objects.set("fs", FS_MEMBERS);
    return FS_MEMBERS;
  }

  #readUse(at: number): void {
    const [tokens, texts] = [this.#tokens, this.#texts];
    const text = texts[at];
    const members = this.#objects.get(text);
    if (members && (!tokens.isMember(at) || members !== GLOBALS)) {
      this.#readObject(at, at, members);
    }
    if (text === "_compile") {
      // Many classes have such a method for their own use.
      const isOwn = /^(?:this|self|prototype)$/.test(texts[at - 2]);
      if (tokens.isMember(at) && !isOwn && tokens.callAfter(at)) {
        this.#found("eval", at);
      }
    } else if (GLOBALS.has(text) && tokens.isMember(at)) {
      // A minifier gives the global object any name, but no other object has a class such as WebSocket for another purpose.
      if (texts[at - 3] === "new" && GLOBALS.get(text) === "net") {
        this.#found("net", at);
      }
    } else if (GLOBALS.has(text) && this.#isGlobalAt(at)) {
      this.#use(GLOBALS, text, at, at);
    }
  }

  /** Whether a bare name stands for the global, and is no key, method, type or variable of the script. */
  #isGlobalAt(at: number): boolean {
    const [before, name, after] = [-1, 0, 1].map((step) =>
      this.#texts[at + step]
    );
    if (
      this.#shadows.get(name)?.some(([start, end]) => start < at && at < end)
    ) return false;
    if (after === "(") return this.#tokens.callAfter(at) !== undefined;
    const isKey = (after === ":" && before !== "?") ||
      (after === "?" && this.#texts[at + 2] === ":");
    return !isKey && after !== "=" && !(this.#isTypeScript && before === ":");
  }

  /** Notes the use of a member that spans the tokens from `start` to `end`. */
  #use(members: AbilityTable, name: string, start: number, end: number): void {
    const [tokens, texts] = [this.#tokens, this.#texts];
    if (IS_NOT_USED.test(texts[start - 1] ?? "") && !tokens.callAfter(end)) {
      return;
    }
    if (hasHarmlessMember(tokens, end)) return;
    if (name === "Function" || /^open(?:Sync)?$/.test(name)) {
      const open = tokens.callAfter(texts[end + 2] === "apply" ? end + 2 : end);
      const args = open ? texts.slice(open + 1, tokens.partners[open]) : [];
      if (name === "Function") return this.#readCompiled(args, end);
      if (!args.some((arg) => WRITE_FLAG.test(arg))) return;
    }
    this.#found(members.get(name), end);
  }

  /** Reads the arguments of `Function`. Plain strings can be read beforehand, as in `Function("return this")`. */
  #readCompiled(args: string[], at: number): void {
    const strings = args.filter((text) => text !== ",");
    if (!strings.every((text) => PLAIN_STRING.test(text))) {
      return this.#found("eval", at);
    }
    const source = strings.map((text) => text.slice(1, -1)).join("\n;");
    for (const ability of readScript(source, false).abilities.keys()) {
      this.#found(ability, at);
    }
  }

  /** Reads what is done with an object that spans the tokens from `start` to `end`. */
  #readObject(start: number, end: number, members: AbilityTable): void {
    const [tokens, texts] = [this.#tokens, this.#texts];
    while (true) {
      // Brackets, a cast or a bundler's helper may be around it, as in `__toESM(require("fs"), 1)`.
      const before = texts[start - 1] === "await" ? start - 2 : start - 1;
      const isWrapped = texts[before] === "(" &&
        (IDENTIFIER.test(texts[before - 1] ?? "")
          ? /^_|^(?:await|new|return)$/.test(texts[before - 1])
          : /^(?:\)|as)$/.test(texts[end + 1]));
      const [name, last] = tokens.memberAfter(end) ?? [];
      if (name === "default" || name === "promises") end = last!;
      else if (name === "then" && members === FS_MEMBERS) {
        return this.#readCallback(last! + 2, members);
      } else if (name) {
        const inner = members === GLOBALS && GLOBAL_OBJECTS.get(name);
        return inner
          ? this.#readObject(start, last!, inner)
          : this.#use(members, name, start, last!);
      } else if (isWrapped) {
        end = tokens.partners[before] ?? texts.length;
        start = texts[before - 1]?.startsWith("_") ? before - 1 : before;
      } else break;
    }
    if (/^[([]$/.test(texts[end + 1])) return;
    // The script that imports it could take any member. A minifier uses a short name again for other things.
    if (
      members === FS_MEMBERS && isExported(tokens, start) &&
      (texts[start] === "fs" || texts[start].length > 2)
    ) {
      this.#found("write", start);
    }
    const binding = bindingOf(tokens, start);
    if (binding === undefined) return;
    if (texts[binding] === "}") {
      return this.#readPattern(tokens.partners[binding] ?? binding, members);
    }
    // `self = this` is as common as `root = self`, and a short name is used again for other things.
    if (members !== GLOBALS || texts[binding].length > 2) {
      this.#objects.set(texts[binding], members);
    }
  }

  /** Reads the parameter of a function that is given an object, from the function's first token. */
  #readCallback(at: number, members: AbilityTable): void {
    while (/^(?:async|function|\()$/.test(this.#texts[at] ?? "")) at++;
    if (this.#texts[at] === "{") this.#readPattern(at, members);
    else this.#objects.set(this.#texts[at], members);
  }

  /** Reads a pattern such as `{ rm, promises: fsp }`, from its opening brace. */
  #readPattern(open: number, members: AbilityTable): void {
    const texts = this.#texts;
    for (let at = open + 1; at < (this.#tokens.partners[open] ?? 0); at++) {
      const name = texts[at];
      if (!/^[{,]$/.test(texts[at - 1])) continue;
      const local = /^(?::|as)$/.test(texts[at + 1]) ? texts[at + 2] : name;
      if (name === "promises" || name === "default") {
        this.#objects.set(local, members);
      } else if (/^open(?:Sync)?$/.test(name)) {
        texts.forEach((text, index) =>
          text === local && this.#use(members, name, index, index)
        );
      } else if (name !== "Function") this.#found(members.get(name), at);
    }
  }
}
