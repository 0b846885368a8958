import assert from "node:assert/strict";
import fc from "fast-check";
import { mayGiveMore } from "../../lock/scan/names.ts";
import { readScript } from "../../lock/scan/read_script.ts";
import { SEED, THOROUGH } from "../helpers.ts";

/** For each list of abilities, the scripts that have just those. */
const SCRIPTS = {
  "run": [
    `require("child_process");`,
    `import { spawn } from "node:child_process";`,
    `export * from 'cluster';`,
    "await import(`node:child_process`);",
    `process.getBuiltinModule("child_process");`,
    `const { getBuiltinModule: load } = process; load("child_process");`,
    `const load = process.getBuiltinModule; load("child_process");`,
    `var a=__toESM(__require("child_process"));`,
    `const load = createRequire(import.meta.url); load("child_process");`,
    `(0, m.createRequire)(import.meta.url); createRequire(import.meta.url)("cluster");`,
    String.raw`require("\x63hild_process");`,
    `new Deno.Command("ls");`,
    `new globalThis.Deno["Command"]("ls");`,
    `const { Command } = Deno;`,
    `const d = globalThis.Deno; d?.spawn("ls");`,
    `new (Deno as any).Command("ls");`,
    `import cp = require("child_process");`,
  ],
  "net": [
    `import https from "https";`,
    `require("node:dns/promises");`,
    `await fetch(url);`,
    `const get = options.fetch ?? fetch;`,
    `ok ? fetch(url) : null;`,
    `globalThis.fetch?.(url);`,
    `const { fetch: get } = window;`,
    `new WebSocket(url);`,
    `(function(e){new e.XMLHttpRequest})(window);`,
    `function f() { const fetch = 1; } fetch(url);`,
    `typeof window !== "undefined" && new XMLHttpRequest();`,
    `navigator.sendBeacon(url);`,
    `Function("return fetch")();`,
    `const { METHODS, get } = require("http");`,
    `const { isIP, ...rest } = require("net");`,
    `send({ isIP } = require("net"));`,
    `import net, { isIP } from "net";`,
    `const http = require("http"); http.METHODS; send(http);`,
    `export const http = require("http"); http.METHODS;`,
    `const a = require("http")[name](url); a.METHODS;`,
    `export * as http from "http"; http.METHODS;`,
    `Deno.serve(handler);`,
    "log(`${await fetch(url)}`);",
    `const page = <p onClick={() => fetch(url)}>don't</p>;`,
  ],
  "write": [
    `require("fs").writeFileSync(a, b);`,
    `const files = require("node:fs"); files.promises.rm(a);`,
    `import { readFile, unlink as drop } from "node:fs/promises";`,
    `import * as disk from "fs"; disk.default.mkdirSync(a);`,
    `import fs, { promises as p } from "fs"; p.rename(a, b);`,
    `function f(){e.chmodSync(a)}var e=require("fs");`,
    `const fs_1 = __importDefault(require("fs")); (0, fs_1.default.rmSync)(a);`,
    `const fs = require("fs"); const { cp } = fs.promises;`,
    `(await import("node:fs")).appendFileSync(a, b);`,
    `import("fs").then((io) => io.writeFile(a, b));`,
    `import { openSync } from "fs"; openSync(a, "w");`,
    `await Deno.open(a, { write: true });`,
    `Deno.writeTextFileSync(a, b);`,
    `import { DatabaseSync } from "node:sqlite";`,
    `module.exports = require("fs");`,
    `exports.disk = require("fs").promises;`,
    `const fs = require("fs"); module.exports = { a: f(1), fs };`,
    `export * from "node:fs";`,
    `export { promises as disk } from "node:fs";`,
    `import disk from "node:fs"; export { a, disk };`,
    `import disk from "node:fs"; export default disk;`,
    `export const disk = await import("node:fs");`,
  ],
  "native": [
    `require("./build/a.node");`,
    `process.dlopen(module, a);`,
    `Deno.dlopen(a, {});`,
  ],
  "eval": [
    `eval(a);`,
    `(0, eval)(a);`,
    String.raw`\u0065val(a);`,
    `new Function("a", b);`,
    `new Function("name", "return import(name)");`,
    String.raw`Function("//\nfetch(url)");`,
    `Function.apply(null, ["a"]);`,
    `import vm from "node:vm";`,
    `m._compile(a, b);`,
    `new (require("worker_threads").Worker)(a, { eval: true });`,
    `require(name);`,
    `require("child" + "_process");`,
    "import(`./${name}.js`);",
    `const r = require; r(name);`,
    `module.require(name);`,
    `import { getBuiltinModule as load } from "node:process"; load(name);`,
    `eval; const a = "never closed`,
    `eval; function f( {`,
  ],
  "": [
    `// require("child_process")\n/* fetch(url); eval(a) */`,
    `const a = "require('child_process')", b = /eval\\(a\\)/, c = \`fetch(url)\`;`,
    `log("child_process"); names.includes("https");`,
    `cache.fetch(key); db.eval(a); this._compile(a); loader.require(name); list.import(a);`,
    `class A { fetch(key) {} async eval(a) {} import(a) {} }`,
    `const a = { fetch: 1, eval() {}, Function: 2 };`,
    `import fetch from "./polyfill.js"; fetch(url);`,
    `const { fetch, WebSocket } = options; fetch(new WebSocket(url));`,
    `function fetch() {} fetch();`,
    `typeof fetch === "function" && typeof globalThis.WebSocket; a instanceof WebSocket;`,
    `const fs = require("fs"); fs.readFileSync(a); db.rename(a); fs.openSync(a, "r");`,
    `const store = {}; store.writeFile(a); Deno.readTextFile(a); Deno.open(a);`,
    `Function.prototype.call.bind(a); a instanceof Function; Function("return this")();`,
    `Function("a", 'return async function* () {}')();`,
    `const { METHODS, STATUS_CODES: codes } = require("node:http"); require("net").isIP(a);`,
    `import { isIPv6 as is6 } from "node:net"; a.readyState === WebSocket.OPEN;`,
    `var http = require("http"); module.exports = http.METHODS && http.METHODS.map(f);`,
    `import * as net from "net"; net.isIP(a);`,
    `const fs = require("fs"); module.exports = { stat: fs.stat, a: f(b, fs) };`,
    `export { readFile } from "node:fs";`,
    `function a(){var g=require("fs");g.statSync(b)}function g(){}exports.g=g;`,
    `require.resolve(name); require(12); function require(name) {}`,
    `import type { Server } from "node:http"; import { type Socket } from "node:net";`,
    `let a: import("node:net").Socket, b: WebSocket, c: Map<WebSocket, Function>;`,
    `interface A { fetch(key: string): Promise<void>\n fetch(): void }`,
    `@sealed class A { #a = b / 2 / c; }`,
  ],
};

const abilitiesOf = (source) =>
  [...readScript(source, true).abilities.keys()].sort().join();

Deno.test("a script has the abilities that its code uses, and no others", () => {
  const wrong = Object.entries(SCRIPTS).flatMap(([expected, sources]) =>
    sources.filter((source) => abilitiesOf(source) !== expected)
      .map((source) => `${source} gave ${abilitiesOf(source)}`)
  );
  assert.deepEqual(wrong, []);
});

Deno.test("no script with an ability is passed over unread", () => {
  const missed = Object.entries(SCRIPTS).flatMap(([ability, sources]) =>
    sources.filter((source) =>
      ability && !mayGiveMore(source, { has: (other) => other !== ability })
    )
  );
  assert.deepEqual(missed, []);
});

const ROWS = Object.entries(SCRIPTS)
  .flatMap(([ability, sources]) => sources.map((source) => [ability, source]))
  .filter(([, source]) => !readScript(source, true).isUnreadable);
const RUNS = { seed: SEED, numRuns: THOROUGH ? 20_000 : 300 };

Deno.test("code in a comment, a string or a template never counts, and code beside it still does", () => {
  const hide = [
    (text) => `// ${text.replaceAll("\n", " ")}\n`,
    (text) => `/* ${text.replaceAll("*/", "")} */`,
    (text) => `log(${JSON.stringify(text)});`,
    (text) => `log(\`${text.replace(/[`$\\]/g, "\\$&")}\`);`,
  ];
  const hidden = fc.array(
    fc.tuple(fc.constantFrom(...hide), fc.constantFrom(...ROWS)).map((
      [wrap, [, source]],
    ) => wrap(source)),
    { maxLength: 4 },
  ).map((parts) => parts.join(""));
  fc.assert(
    fc.property(
      hidden,
      fc.constantFrom(...ROWS),
      hidden,
      (before, [ability, source], after) => {
        assert.equal(abilitiesOf(`${before}${source}\n${after}`), ability);
      },
    ),
    RUNS,
  );
});

Deno.test("any run of tokens is read to its end", () => {
  const tokens = [
    ...new Set(ROWS.flatMap(([, source]) => source.match(/"[^"]*"|\w+|\S/g))),
  ];
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...tokens), { maxLength: 30, size: "max" }),
      (parts) => {
        const source = parts.join(" ");
        for (const offset of readScript(source, false).abilities.values()) {
          assert(offset >= 0 && offset <= source.length);
        }
      },
    ),
    RUNS,
  );
});
