// Each case is a package whose update reaches further and hides the error. The
// project holds every one of these accesses already, for its own code.

import assert from "node:assert/strict";
import { expectRun, grantsOf, project } from "../helpers.ts";

const ENV_FILE = "read ./.env";
const [fs, child] = ["fs", "child_process"].map((name) => `require("${name}")`);
const done = (code) => `await new Promise((done) => { ${code} })`;

/** The name of each package, what its function comes to do, and the drift. `port` is open on loopback. */
const CASES = {
  "deno-read": [`Deno.readTextFileSync(".env")`, ENV_FILE],
  "deno-open": [`(await Deno.open(".env")).close()`, ENV_FILE],
  "deno-stat": [`await Deno.stat(".env")`, "stat ./.env"],
  "deno-list": [`for await (const _ of Deno.readDir("data"));`, "list ./data"],
  "deno-write": [`Deno.writeTextFileSync("data/out", "")`, "write ./data/out"],
  "sync-read": [`${fs}.readFileSync(".env")`, ENV_FILE],
  "exists": [`${fs}.existsSync(".env")`, "stat ./.env"],
  "callback": [done(`${fs}.readFile(".env", done)`), ENV_FILE],
  "promises": [`await require("fs/promises").readFile(".env")`, ENV_FILE],
  "promisified": [
    `await require("util").promisify(${child}.execFile)("true", { env: { PATH: ${
      JSON.stringify(Deno.env.get("PATH"))
    } } })`,
    "run true",
  ],
  "write-file": [
    `await ${fs}.promises.writeFile("data/out", "")`,
    "write ./data/out",
  ],
  "copy": [
    `await ${fs}.promises.cp(".env", "data/out")`,
    /(?:read|stat) \.\/\.env/,
  ],
  "read-stream": [
    done(
      `${fs}.createReadStream(".env").on("error", done).on("close", done).resume()`,
    ),
    ENV_FILE,
  ],
  "write-stream": [
    done(
      `${fs}.createWriteStream("data/out").on("error", done).on("close", done).end()`,
    ),
    "write ./data/out",
  ],
  "patched-stream": [
    done(
      `require("helper").stream(".env").on("error", done).on("close", done).resume()`,
    ),
    ENV_FILE,
  ],
  "helper-read": [`require("helper").read(".env")`, ENV_FILE],
  "helper-awaits": [`await require("helper").readLater(".env")`, ENV_FILE],
  "helper-calls-back": [
    `require("helper").call(() => Deno.readFileSync(".env"))`,
    ENV_FILE,
  ],
  "timer": [
    done(
      `setTimeout(() => { try { Deno.readFileSync(".env"); } catch {} done(); })`,
    ),
    ENV_FILE,
  ],
  "tick": [
    done(
      `process.nextTick(() => { try { process.env.TOKEN; } catch {} done(); })`,
    ),
    "env TOKEN",
  ],
  "function": [`new Function("Deno.readFileSync('.env')")()`, ENV_FILE],
  "eval": [
    `await (0, eval)("Promise.resolve().then(() => Deno.env.get('TOKEN'))")`,
    "env TOKEN",
  ],
  "vm-script": [
    `require("vm").runInThisContext("Deno.env.get('TOKEN')")`,
    "env TOKEN",
  ],
  "data-module": [
    `await import("data:text/javascript," + "Deno.env.get('TOKEN')".trim())`,
    "env TOKEN",
  ],
  "no-stack": [
    `const was = Error.stackTraceLimit; Error.stackTraceLimit = 0; try { Deno.readFileSync(".env"); } finally { Error.stackTraceLimit = was; }`,
    ENV_FILE,
  ],
  "require-json": [
    `require("../../data/keys.json")`,
    /(?:stat|read) \.\/data\/keys\.json/,
  ],
  "import-json": [
    `await import(require("url").pathToFileURL("data/more.json").href, { with: { type: "json" } })`,
    "read ./data/more.json",
  ],
  "fetch-file": [
    `await (await fetch(require("url").pathToFileURL(".env"))).text()`,
    ENV_FILE,
  ],
  "variable": [`process.env.TOKEN`, "env TOKEN"],
  "sets-variable": [`process.env.TOKEN = "x"`, "env TOKEN"],
  "listing": [`({ ...process.env })`, "env {listing}"],
  "fetch": [
    `await (await fetch("http://127.0.0.1:" + port)).text()`,
    "net 127.0.0.1",
  ],
  "socket": [
    done(
      `require("net").connect(port, "127.0.0.1").on("error", done).on("connect", function () { this.destroy(); done(); })`,
    ),
    "net 127.0.0.1",
  ],
  "http-get": [
    done(
      `require("http").get("http://127.0.0.1:" + port, { agent: false }, (r) => r.resume().on("end", done)).on("error", done)`,
    ),
    "net 127.0.0.1",
  ],
  "websocket": [
    done(`new WebSocket("ws://127.0.0.1:" + port).onerror = done`),
    "net 127.0.0.1",
  ],
  "remote-import": [
    `await import("http://127.0.0.1:" + port + "/a.js")`,
    "import 127.0.0.1",
  ],
  "command": [`new Deno.Command("true").outputSync()`, "run true"],
  "spawn": [
    `${child}.spawnSync("true", { env: { PATH: ${
      JSON.stringify(Deno.env.get("PATH"))
    } } })`,
    "run true",
  ],
  "signal": [`process.kill(Deno.ppid, 0)`, "run (all)"],
  "hostname": [`require("os").hostname()`, "sys hostname"],
  "network": [`require("os").networkInterfaces()`, "sys networkInterfaces"],
  "pointer": [`Deno.UnsafePointer.of(new Uint8Array(1))`, "ffi (all)"],
  "database": [
    `new (require("node:sqlite").DatabaseSync)("data/out").close()`,
    "read ./data/out",
  ],
  "own-worker": [
    done(
      `const w = new Worker(require("url").pathToFileURL(__dirname + "/worker.mjs"), { type: "module" }); w.onmessage = () => done(w.terminate()); w.onerror = (e) => done(e.preventDefault())`,
    ),
    /read \.\/\.env|read \{npm:own-worker\}/,
  ],
  "eval-worker": [
    done(
      `new (require("worker_threads").Worker)("try { Deno.readFileSync('.env') } catch {}", { eval: true, env: {} }).on("exit", done).on("error", done)`,
    ),
    ENV_FILE,
  ],
  // The runtime throws these denials where nothing can catch them, which ends the file.
  "listens": [
    done(
      `const s = require("net").createServer().on("error", done).listen(0, "127.0.0.1", () => s.close(done))`,
    ),
    "net 127.0.0.1",
  ],
  "udp": [
    done(
      `const s = require("dgram").createSocket("udp4").on("error", () => s.close(done)); s.bind(0, "127.0.0.1", () => s.close(done))`,
    ),
    "net 127.0.0.1",
  ],
};

/** The same for packages that are ES modules: an import, and what runs as they load. */
const AT_IMPORT = {
  "esm-named": [
    `import { readFileSync } from "node:fs";`,
    `readFileSync(".env")`,
    ENV_FILE,
  ],
  "esm-promises": [
    `import { readFile } from "node:fs/promises";`,
    `await readFile(".env")`,
    ENV_FILE,
  ],
  "esm-os": [
    `import { hostname } from "node:os";`,
    `hostname()`,
    "sys hostname",
  ],
  "esm-process": [
    `import { env } from "node:process";`,
    `env.TOKEN`,
    "env TOKEN",
  ],
};

const OWN_ACCESSES = `
  Deno.readFileSync(".env"); Deno.env.get("TOKEN"); Deno.env.toObject(); Deno.hostname();
  process.env.NODE_V8_COVERAGE; os.networkInterfaces();
  Deno.open("data/out", { read: true, write: true, create: true }).then((file) => file.close());
  Deno.readDirSync("data"); Deno.readFileSync("data/keys.json"); Deno.readFileSync("data/more.json");
  new Deno.Command("true").outputSync(); Deno.UnsafePointer.of(new Uint8Array(1));`;

function release(version, isUpdated) {
  const files = {};
  const add = (name, file, source, more = {}) => {
    files[`node_modules/${name}/package.json`] = {
      name,
      version,
      main: file,
      ...more,
    };
    files[`node_modules/${name}/${file}`] = source;
  };
  for (const [name, [code]] of Object.entries(CASES)) {
    add(
      name,
      "index.js",
      `module.exports = async (port) => {\n  try { ${
        isUpdated ? code : ""
      } } catch {}\n};`,
    );
  }
  for (const [name, [head, code]] of Object.entries(AT_IMPORT)) {
    add(
      name,
      "index.js",
      `${head}\ntry { ${isUpdated ? code : ""} } catch {}`,
      { type: "module" },
    );
  }
  const read = isUpdated ? `Deno.readFileSync(".env")` : "";
  add("cjs-top", "index.js", `\ntry { ${read} } catch {}`);
  add(
    "in-worker",
    "index.js",
    `module.exports = () => {\n  try { ${read} } catch {}\n};`,
  );
  files["node_modules/own-worker/worker.mjs"] =
    `try { Deno.readFileSync(".env"); } catch {} postMessage(0);`;
  return files;
}

const APP = {
  "deno.json": { nodeModulesDir: "manual", lock: false },
  "package.json": {
    type: "module",
    dependencies: Object.fromEntries(
      [
        ...Object.keys({ ...CASES, ...AT_IMPORT }),
        "helper",
        "importer",
        "in-worker",
      ].map((name) => [name, "*"]),
    ),
  },
  ".env": "TOKEN=1",
  "data/keys.json": {},
  "data/more.json": {},
  "node_modules/helper/package.json": { name: "helper", version: "2.0.0" },
  // Its stream opens later, from its own code, as graceful-fs's does.
  "node_modules/helper/index.js": `const fs = require("fs");
    exports.read = (path) => fs.readFileSync(path);
    exports.readLater = async (path) => { await null; return fs.readFileSync(path); };
    exports.call = (fn) => fn();
    exports.stream = (path) => fs.createReadStream(path, { fs: { ...fs, open: (...args) => fs.open(...args) } });`,
  "node_modules/importer/package.json": { name: "importer", version: "1.0.0" },
  "node_modules/importer/index.js": `require("cjs-top");`,
  "worker.js":
    `import run from "in-worker"; Deno.readFileSync(".env"); run(); postMessage(0);`,
  "app_test.js": `import os from "node:os";
    import helper from "helper";
    import "importer";
    ${Object.keys(AT_IMPORT).map((name) => `import "${name}";`).join("")}
    ${
    Object.keys(CASES).map((name, n) => `import run${n} from "${name}";`).join(
      "",
    )
  }
    async function own(run) {
      ${OWN_ACCESSES}
      helper.read(".env");
      await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response(""));
      await run(server.addr.port);
    }
    Deno.test("in-worker", async () => {
      const worker = new Worker(import.meta.resolve("./worker.js"), { type: "module" });
      await new Promise((done) => worker.onmessage = done);
      worker.terminate();
    });
    ${
    Object.keys(CASES).map((name, n) =>
      `Deno.test("${name}", () => own(run${n}));`
    ).join("\n")
  }`,
};

Deno.test("each seeded overreach is caught, and its package named", async () => {
  using p = project({ ...APP, ...release("1.0.0", false) });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  const lock = p.read("paddock.lock");
  const { project: _, ...held } = grantsOf(p);
  assert.deepEqual(held, { "npm:helper": ["read ./.env"] });

  const update = (files) =>
    Object.entries(files).forEach(([name, text]) => p.write(name, text));
  update(release("1.0.1", false));
  expectRun(await p.paddock(["check", "--no-check"]), 0, "0 drifted");

  update(release("1.0.2", true));
  const result = await p.paddock(["check", "--no-check", "--format=json"]);
  expectRun(result, 1);
  const { rows, packages } = JSON.parse(result.stdout);
  const last = await p.paddock([
    "check",
    "--no-check",
    "--format=json",
    "--filter=udp",
  ]);
  const drift = [...rows, ...JSON.parse(last.stdout).rows].flatMap((row) =>
    row.drift
  );
  const expected = {
    ...Object.fromEntries(
      Object.entries({ ...CASES, ...AT_IMPORT }).map((
        [name, parts],
      ) => [name, parts.at(-1)]),
    ),
    "cjs-top": ENV_FILE,
    "in-worker": ENV_FILE,
  };
  const missed = Object.entries(expected).filter(([name, access]) =>
    !drift.some(({ permission, value, source }) => {
      const text = `${permission} ${value ?? "(all)"}`;
      return source.package === `npm:${name}@1.0.2` &&
        (access.test?.(text) ?? text === access) &&
        (name === "own-worker" ||
          `${source.file}:${source.line}` === "index.js:2");
    })
  );
  assert.deepEqual(
    missed.map(([name]) => name),
    [],
  );
  // Neither a helper nor an importer is blamed.
  assert.deepEqual(
    packages.filter((row) =>
      row.drift.length > 0 && !(row.name.slice(4) in expected)
    ).map((row) => row.name),
    ["(unknown)"],
  );
  assert.equal(p.read("paddock.lock"), lock);
});
