import assert from "node:assert/strict";
import { dirname, relative } from "node:path";
import { Owners } from "../../lock/callers/owners.ts";
import { placesOf } from "../../lock/file/places.ts";
import { Recorder } from "../../lock/record/recorder.ts";
import { ALL } from "../../permissions/policy/grants.ts";
import {
  expectRun,
  notOnEarlierDeno,
  notOnWindows,
  project,
} from "../helpers.ts";
import { ALLOWED, DENIED } from "./operations.ts";

const test = notOnWindows("the operations are those of Unix");
const RECORDING_URL = import.meta.resolve(
  "../../runner/in_test/recording/recording.ts",
);
const FLAGS = [
  "noFollow",
  "isRecursive",
  "isIncidental",
  "isModuleLoad",
  "isChange",
];

/** Free variables that the runtime reads for whichever row comes first. */
const READ_ONCE = new Set([
  "env NODE_USE_SYSTEM_CA",
  "env __MINIMATCH_TESTING_PLATFORM__",
]);

/** What the project keeps open, for packages to use. */
const OTHERS = `
  import http from "node:http";
  import http2 from "node:http2";
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    if (url.endsWith("/denied")) console.log("got through");
    return new Response("up");
  });
  const { port } = server.addr;
  const url = "http://127.0.0.1:" + port;
  const memory = new Uint8Array(16);
  const others = {
    memory,
    pointer: Deno.UnsafePointer.of(memory),
    callback: Deno.UnsafeCallback.threadSafe({ parameters: [], result: "void" }, () => {}),
    udp: Deno.listenDatagram({ transport: "udp", hostname: "127.0.0.1", port: 0 }),
    child: new Deno.Command("cat", { stdin: "piped" }).spawn(),
    kept: new http.Agent({ keepAlive: true }),
    single: new http.Agent({ maxSockets: 1 }),
    session: http2.connect(url),
    get: (agent) => new Promise((done) => http.get(url, { agent }, (reply) => reply.resume()).on("close", () => setImmediate(done))),
    touch(path, watcher) {
      const timer = setInterval(() => Deno.writeTextFileSync(path, "x", { append: true }), 5);
      watcher.once("change", () => clearInterval(timer));
    },
  };
  await new Promise((done) => others.session.on("connect", done));
  Object.assign(globalThis, { others, port, url });`;

/**
 * Records a program that calls a package for each body, after `setup`. It gives
 * what each holder did, with paths from the folder of its row.
 */
async function record(bodies, { setup = "", grants = ALL } = {}) {
  using p = project({
    "deno.json": {
      lock: false,
      nodeModulesDir: "manual",
      unstable: ["net", "kv"],
    },
    "package.json": {},
    "main.mjs": `${setup}
      const top = Deno.cwd();
      for (let row = 0; row < ${bodies.length}; row++) {
        const { default: run } = await import("./node_modules/row-" + row + "/index.js");
        Deno.chdir(top + "/rows/" + row);
        await run().catch((error) => console.log("row", row, "threw", error));
      }
      Deno.exit();`,
  });
  for (const [row, body] of bodies.entries()) {
    p.write(`node_modules/row-${row}/package.json`, { name: `row-${row}` });
    p.write(
      `node_modules/row-${row}/index.js`,
      `const fs = require("fs"), os = require("os"), tmp = ${
        JSON.stringify(p.tmp)
      };
      const fails = (fn) => { try { fn(); } catch { return; } throw new Error("it worked"); };
      module.exports = async () => {\n${body}\n};`,
    );
    const files = {
      file: "",
      "dir/inner": "",
      "lib/index.js": "",
      "module.mjs": "",
      "data.json": "1",
      ".env": "TITLE=a",
    };
    for (const [name, text] of Object.entries(files)) {
      if (body.includes(name.split("/")[0]) || /link|Env/.test(body)) {
        p.write(`rows/${row}/${name}`, text);
      }
    }
    Deno.mkdirSync(p.path(`rows/${row}/empty`), { recursive: true });
    Deno.symlinkSync("file", p.path(`rows/${row}/link`));
  }

  const places = placesOf([p.dir], p.tmp);
  const journals = Deno.makeTempDirSync({ dir: dirname(p.dir) });
  await using recorder = await Recorder.start({
    places,
    journals,
    stubs: p.path("stand-ins"),
    owners: new Owners(places, []),
    mayImport: () => false,
  });
  const scope = {
    file: p.path("main.mjs"),
    test: null,
    ceilings: [grants],
    profile: { grants },
  };
  p.write(
    "preload.mjs",
    `import { Recording } from ${JSON.stringify(RECORDING_URL)};
    new Recording(${JSON.stringify(scope)}, ${
      JSON.stringify(recorder.plan)
    }, true).leave();`,
  );
  const result = await p.deno(
    [
      "run",
      "-A",
      "--preload=./preload.mjs",
      "main.mjs",
    ],
    { env: { ...recorder.env, GIVEN: "1", DENO_KV_ACCESS_TOKEN: "none" } },
  );
  await recorder[Symbol.asyncDispose]();
  expectRun(result, 0);

  const done = new Map();
  for (const seen of [...recorder.logs.values()][0].accesses.values()) {
    // Deno reads its certificates once, for no caller in particular.
    if (seen.permission === "sys" && seen.value === "ca") continue;
    const holder = seen.callers.map(({ key }) => key).join(" ") || "project";
    const folder = p.path(`rows/${holder.replace("npm:row-", "")}`);
    const value = (seen.value ?? "(all)").replace(p.tmp, "{tmp}")
      .replace(
        /(?<=^|^unix:)\/.*/,
        (path) =>
          seen.permission === "run"
            ? path.split("/").at(-1)
            : relative(folder, path) || ".",
      )
      .replace(/made-\w+/, "made-*");
    const text = [seen.permission, value, ...FLAGS.filter((flag) => seen[flag])]
      .join(" ");
    done.set(holder, [...done.get(holder) ?? [], text]);
  }
  return { done, stdout: result.stdout };
}

async function expectRows(rows, options) {
  const { done, stdout } = await record(rows.map(([, body]) => body), options);
  const wrong = rows.flatMap(([operations, body, ...expected], row) => {
    const actual = String(
      [...new Set(done.get(`npm:row-${row}`)).difference(READ_ONCE)].sort(),
    );
    return actual === String(expected.toSorted())
      ? []
      : `${row} ${operations}: ${body}\n  gave ${actual}`;
  });
  for (const [holder, accesses] of done) {
    if (!/^(?:project|npm:row-\d+)$/.test(holder)) {
      wrong.push(`${holder} has ${accesses}`);
    }
  }
  assert(!stdout && wrong.length === 0, stdout + wrong.join("\n"));
}

notOnEarlierDeno(test)(
  "each operation is recorded as what it does, under the package that calls it",
  () => expectRows(ALLOWED, { setup: OTHERS }),
);

test("so is each that is denied before it sends anything", () =>
  expectRows(DENIED, {
    grants: { ...ALL, net: undefined, import: undefined },
  }));

test("a pending call is not blamed for what others do meanwhile", () =>
  expectRows([
    ["watch", `fs.promises.watch(".").next()`, "list .", "stat ."],
    ["watchFile", `fs.watchFile("../2/file", () => {})`, "stat ../2/file"],
    [
      "stream",
      `await Array.fromAsync(fs.createReadStream("file")); await Array.fromAsync(fs.createReadStream("../0/link"))`,
      "read file",
      "read ../0/link",
      "read ../0/file",
    ],
  ].map(([name, body, ...seen]) => [name, `/* link */ ${body}`, ...seen])));

test("a request on an open connection is not sent when the broker denies it", async () => {
  const { stdout } = await record([
    `await new Promise((done) => require("http").get(url + "/denied", { agent: others.kept }, done).on("error", (error) => done(console.log(error.name))))`,
    `try { others.session.request({ ":path": "/denied" }); } catch (error) { console.log(error.name); } await new Promise((done) => others.session.close(done))`,
  ], {
    setup:
      `${OTHERS} await others.get(others.kept); Deno.permissions.revokeSync({ name: "net" });`,
  });
  assert.equal(stdout, "NotCapable\nNotCapable\n");
});

test("an access that no code can be found for is nobody's, and never a load", async () => {
  const { done } = await record([
    `await Promise.resolve("data.json").then(Deno.readTextFile)`,
    `await new Promise((done) => new (require("worker_threads").Worker)(require("path").resolve("../../main_only.mjs"), { env: {} }).on("exit", done)) // data.json`,
  ], {
    setup:
      `Deno.writeTextFileSync("main_only.mjs", "if (import.meta.main) Deno.readFileSync('data.json');");`,
  });
  assert.match(String(done.get("(unknown)")), /^read \S+\/0\/data\.json$/);
  assert.match(
    String(done.get("npm:row-1 (unknown)")),
    /read \S+\/1\/data\.json(?:,|$)/,
  );
});

test("a worker that announces nothing keeps its accesses while its parent is loading code", async () => {
  // Each holds the parent inside one call until the worker has read its files.
  const holds = [
    `require("diagnostics_channel").subscribe("worker_threads", function once() { require("diagnostics_channel").unsubscribe("worker_threads", once); wait(); }); start()`,
    `start(); globalThis.wait = wait; new Module("")._compile("wait()", __filename)`,
    `start(); const find = Module._findPath; Module._findPath = (...args) => { Module._findPath = find; wait(); return find(...args); }; require("../../rows/2/lib")`,
  ];
  const { done, stdout } = await record(
    holds.map((hold) =>
      `const Module = require("module"), flags = new Int32Array(new SharedArrayBuffer(8)); // file, data.json
      const start = () => new (require("worker_threads").Worker)(require("path").resolve("../../main_only.mjs"), { env: {}, workerData: flags });
      const wait = () => { Atomics.store(flags, 0, 1); Atomics.notify(flags, 0); Atomics.wait(flags, 1, 0); };
      ${hold}`
    ),
    {
      setup: `Deno.writeTextFileSync("main_only.mjs", ${
        JSON.stringify(
          `import { workerData as flags } from "node:worker_threads";
          Atomics.wait(flags, 0, 0);
          if (import.meta.main) for (const name of ["data.json", "file"]) Deno.readFileSync(name);
          Atomics.store(flags, 1, 1);
          Atomics.notify(flags, 1);`,
        )
      });`,
    },
  );
  assert.equal(stdout, "");
  for (const row of holds.keys()) {
    const own = done.get(`npm:row-${row} (unknown)`) ?? [];
    assert.deepEqual(
      own.map((text) => text.replace(/\S+\/(?=\d\/)/, ""))
        .filter((text) => text.includes(` ${row}/`)),
      [`read ${row}/data.json`, `read ${row}/file`],
    );
    assert.deepEqual(
      done.get(`npm:row-${row}`).filter((text) => text.includes("main_only")),
      ["read ../../main_only.mjs isModuleLoad"],
    );
  }
});

test("a module that the project loads is the project's load, and a package that it imports keeps its name", async () => {
  const { done } = await record([], {
    setup: `import { createRequire } from "node:module";
      Deno.mkdirSync("node_modules/esm", { recursive: true });
      Deno.writeTextFileSync("node_modules/esm/index.mjs", "export const run = () => Deno.env.get('A');");
      Deno.writeTextFileSync("a.cjs", "require('./b.cjs');");
      Deno.writeTextFileSync("b.cjs", "");
      createRequire(import.meta.url)("./a.cjs");
      (await import("./node_modules/esm/" + "index.mjs".trim())).run();`,
  });
  assert.deepEqual([...done.keys()], ["project", "npm:esm"]);
  assert.deepEqual(done.get("npm:esm"), ["env A"]);
  assert(done.get("project").includes("read ../../b.cjs isModuleLoad"));
});

test("a worker that starts while its package is still loading adds nothing of Paddock's", async () => {
  const starts = `const flag = new Int32Array(new SharedArrayBuffer(4));
    new (require("worker_threads").Worker)("const { workerData } = require('worker_threads'); Deno.statSync('file'); Atomics.store(workerData, 0, 1); Atomics.notify(workerData, 0);", { eval: true, env: {}, workerData: flag });
    Atomics.wait(flag, 0, 0);`;
  await expectRows([
    [
      "op_create_worker",
      `new (require("module"))("")._compile(${
        JSON.stringify(starts)
      }, __filename)`,
      "stat file",
    ],
  ]);
});
