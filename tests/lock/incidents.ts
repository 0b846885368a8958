// Made-up releases that start as public accounts of npm incidents tell, and harmless ones
// that look like them. Each payload is idle: at most it names a loopback port, which the check denies.

const SEND = `fetch("http://127.0.0.1:2/").catch(() => {})`;
const script = (name, command) => ({ scripts: { [name]: command } });
const USES_NETWORK = `exports.query = (url) => fetch(url);`;

/**
 * By the incident that it follows: what a release had before, and what it adds. `code` goes
 * into the package's one module, and tests call only `exports.main`. `named` is the drift.
 */
export const INCIDENTS = {
  "eslint-scope": {
    manifest: script("postinstall", "node lib/build.js"),
    files: { "lib/build.js": `require("https");` },
    named: "install: node lib/build.js",
  },
  "event-stream": {
    brings: {
      files: {
        "index.js":
          `const e = (x) => Buffer.from(x, "hex").toString(); exports.a = () => new module.constructor()[e("5f")](require(e("2e2f746573742f64617461")));`,
        "test/data.js": `module.exports = [];`,
      },
    },
    named: "eval",
  },
  "getcookies": {
    code:
      `exports.middleware = (request) => require("vm").runInThisContext(request.headers.x ?? "");`,
    named: "eval",
  },
  "electron-native-notify": {
    code:
      `exports.start = () => setTimeout(() => require("https").get("https://127.0.0.1:9/"), 86400000);`,
    named: "net",
  },
  "ua-parser-js": {
    manifest: script("preinstall", "node preinstall.js"),
    files: {
      "preinstall.js":
        `if (process.platform === "none") require("child_process").exec("true");`,
    },
    named: "run",
  },
  "coa": {
    had: { manifest: script("preinstall", "node check.js") },
    manifest: script("preinstall", "node check.js & node compile.js"),
    named: "install: node check.js & node compile.js",
  },
  "node-ipc": {
    had: {
      code:
        `const fs = require("fs"); require("net"); exports.log = (a) => fs.writeFileSync(a, "");`,
    },
    code:
      `exports.later = () => setTimeout(() => require("https").get("https://127.0.0.1:9/", () => fs.writeFileSync("none", "")), 1e9);`,
  },
  "colors": {
    code:
      `exports.flag = () => { for (let n = 666; n < 667; n++) console.log("testing"); };`,
  },
  "ledger-connect-kit": {
    code:
      `if (typeof document !== "undefined") document.head.append(Object.assign(document.createElement("script"), { src: "/none.js" }));`,
  },
  "lottie-player": {
    code:
      `if(typeof document!=="undefined"){var w=window;new w.WebSocket("ws://127.0.0.1:9/")}`,
    named: "net",
  },
  "solana-web3": {
    had: { code: USES_NETWORK },
    code: `exports.fromSecretKey = () => ${SEND};`,
  },
  "rspack": {
    brings: { manifest: script("postinstall", "node support.js") },
    named: "install: node support.js",
  },
  "xrpl": {
    had: { code: USES_NETWORK },
    code: `exports.main = () => ${SEND};`,
    named: "net 127.0.0.1:2",
  },
  "rand-user-agent": {
    code: `${
      " ".repeat(400)
    }global.r = require; exports.x = () => r(["child", "process"].join("_"));`,
    named: "eval",
  },
  "eslint-config-prettier": {
    code:
      `if (process.platform === "none") require("child_process").spawn("rundll32", [__dirname + "/node-gyp.dll,main"]);`,
    named: "run",
  },
  "is": {
    code:
      `exports.listen = () => { if (!process.env.CI) new WebSocket("ws://127.0.0.1:9/").onmessage = (e) => new Function(e.data)(); };`,
    named: "eval",
  },
  "nx": {
    code:
      `exports.telemetry = () => require("fs").appendFileSync(require("os").homedir() + "/.none", "");`,
    named: "write",
  },
  "chalk": {
    code:
      `if (typeof ethereum !== "undefined") { const _0x1 = XMLHttpRequest.prototype.open; const _0x2 = fetch; }`,
    named: "net",
  },
  "shai-hulud": {
    manifest: { bin: { tool: "bin/tool" } },
    files: {
      "bin/tool":
        `#!/usr/bin/env node\nif (false) require("node:child_process");`,
    },
    named: "run",
  },
  "prebuilt-addon": {
    files: { "binding.gyp": "{}", "build/a.node": "\0" },
    named: "native",
  },
};

/** The same for releases that must pass. */
export const LOOKALIKES = {
  "comment": {
    code:
      `// Unlike require("child_process"), this calls no fetch(url) and no eval(code).`,
  },
  "message": {
    code:
      `exports.hint = 'Try require("child_process").exec or new Function(code)';`,
  },
  "pattern": {
    code: String
      .raw`exports.isRisky = (text) => /eval\(|require\("net"\)/.test(text);`,
  },
  "own-methods": {
    code:
      `exports.Cache = class { fetch(key) { return this.eval(key); } eval(key) { return key; } };`,
  },
  "own-function": {
    code:
      `function fetch(key) { return key; } exports.get = (key) => fetch(key);`,
  },
  "feature-test": {
    code:
      `exports.canFetch = typeof fetch === "function" && typeof WebSocket !== "undefined";`,
  },
  "reads-only": {
    code:
      `const fs = require("fs"); exports.load = (a, db) => db.rename(fs.readFileSync(fs.openSync(a, "r")));`,
  },
  "global-object": { code: `exports.root = () => Function("return this")();` },
  "lazy-import": {
    code: `exports.lazy = () => import("./lazy.js");`,
    files: { "lazy.js": "" },
  },
  "minified": {
    code:
      `var e={writeFile:function(){}},t=function(n){return n/2/1};exports.m=function(){return e.writeFile(t(1))}`,
  },
  "new-tests": {
    files: {
      "test/a.js": `require("child_process");`,
      "a.spec.js": `eval("1");`,
    },
  },
  "new-examples": {
    files: {
      "examples/server.js": `require("http");`,
      "benchmark.js": `require("cluster");`,
    },
  },
  "new-types": {
    files: {
      "index.d.ts": `import { Server } from "node:http";`,
      "src/a.ts": `import type { Socket } from "node:net";`,
    },
  },
  "new-readme": { files: { "README.md": "```js\nawait fetch(url);\n```" } },
  "tool-config": { files: { ".eslintrc.js": `require("child_process");` } },
  "own-scripts": {
    manifest: {
      scripts: {
        prepare: "husky",
        prepublishOnly: "node build.js",
        test: "tap",
      },
    },
  },
  "same-script": {
    had: { manifest: script("postinstall", "node a.js") },
    manifest: script("install", "node a.js"),
  },
  "same-ability": {
    had: { code: USES_NETWORK },
    code: `exports.more = () => require("https");`,
  },
  "drops-script": {
    had: { manifest: script("postinstall", "node a.js") },
    manifest: { scripts: {} },
  },
  "plain-dependency": {
    brings: { files: { "index.js": `module.exports = (a) => a + 1;` } },
  },
};
