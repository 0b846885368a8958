// The modules and functions that give each ability.

import type { CodeAbility } from "../file/abilities.ts";

/** The ability that each name gives. */
export type AbilityTable = ReadonlyMap<string, CodeAbility>;

function table(names: Partial<Record<CodeAbility, string>>): AbilityTable {
  return new Map(
    Object.entries(names).flatMap(([ability, list]) =>
      list.split(/\s+/).map((name) => [name, ability as CodeAbility])
    ),
  );
}

const withSync = (names: string) => names.replace(/\w+/g, "$& $&Sync");

/** Node's modules. To import one is enough, unless only {@linkcode HARMLESS_MEMBERS} are taken from it. */
export const NODE_MODULES: AbilityTable = table({
  run: "child_process cluster",
  net: "dgram dns dns/promises http http2 https net tls",
  write: "sqlite",
  eval: "vm",
});

/** Constants and pure functions of the network modules and of `WebSocket`. */
export const HARMLESS_MEMBERS: ReadonlySet<string> = new Set(
  `CLOSED CLOSING CONNECTING OPEN isIP isIPv4 isIPv6 maxHeaderSize METHODS STATUS_CODES validateHeaderName
  validateHeaderValue`.split(/\s+/),
);

/** The members of `node:fs`. `open` counts only when it is given a flag to write. */
export const FS_MEMBERS: AbilityTable = table({
  write: `createWriteStream WriteStream ${
    withSync(
      `appendFile chmod chown copyFile cp lchmod lchown link lutimes mkdir
      mkdtemp open rename rm rmdir symlink truncate unlink utimes writeFile`,
    )
  }`,
});

const DENO_MEMBERS = table({
  run: "Command run spawn spawnAndWait spawnAndWaitSync",
  net: `connect connectQuic connectTls listen listenDatagram listenTls
    QuicEndpoint resolveDns serve`,
  write: withSync(
    `chmod chown copyFile create link makeTempDir makeTempFile mkdir
    open remove rename symlink truncate utime writeFile writeTextFile`,
  ),
  native: "dlopen",
});

/** The global functions and classes. */
export const GLOBALS: AbilityTable = table({
  net:
    "EventSource fetch WebSocket WebSocketStream WebTransport XMLHttpRequest",
  eval: "eval Function",
});

/** The global objects that have such members. */
export const GLOBAL_OBJECTS: ReadonlyMap<string, AbilityTable> = new Map([
  ["Deno", DENO_MEMBERS],
  ["navigator", table({ net: "sendBeacon" })],
  ["process", table({ run: "execve", native: "dlopen" })],
  ...["global", "globalThis", "self", "window"].map((name) =>
    [name, GLOBALS] as const
  ),
]);

const STRING = "['\"`]";

/** What a text must contain to give an ability. */
const SIGNS: [CodeAbility, RegExp][] = Object.entries({
  native: String.raw`dlopen|\.node${STRING}\s*[),]`,
  run: String.raw`child_process|cluster${STRING}|\bDeno\b|execve`,
  net: String
    .raw`${STRING}(?:node:)?(?:dgram|dns|http[s2]?|net|tls)(?:/promises)?${STRING}|\bDeno\b|\bfetch\b|EventSource|WebSocket|WebTransport|XMLHttpRequest|sendBeacon`,
  write: String
    .raw`${STRING}(?:node:)?(?:fs|fs/promises|sqlite)${STRING}|\bDeno\b`,
  eval: String
    .raw`${STRING}(?:node:)?vm${STRING}|\beval\b|\bFunction\b(?!\.prototype)|_compile\b|createRequire|getBuiltinModule(?!\s*\()|=\s*require\b(?!\s*[(.])|(?:\brequire|\bimport|_load|getBuiltinModule)\s*(?:\?\.)?\((?!\s*(?:"[^"\\]*"|'[^'\\]*')\s*\))`,
}).map(([ability, source]) => [ability as CodeAbility, new RegExp(source)]);

/** A letter that is written as an escape, which could spell any name. */
const ESCAPED_LETTER = /\\(?:x|u00|u\{0*)(?:[46][1-9a-f]|[57][\da])/i;

/** Whether a text could give an ability that is not among `known`. Most files cannot, and need no tokenizing. */
export function mayGiveMore(
  text: string,
  known: { has(ability: CodeAbility): boolean },
): boolean {
  return SIGNS.some(([ability, sign]) =>
    !known.has(ability) && sign.test(text)
  ) ||
    ESCAPED_LETTER.test(text);
}
