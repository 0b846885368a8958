// Each case is a package whose update reaches further and hides the error. The
// project holds every one of these accesses already, for its own code.

import assert from "node:assert/strict";
import { expectRun, grantsOf, project } from "../helpers.ts";
import { ENV_FILE, OVERREACHES, OWN_ACCESSES } from "./releases.ts";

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
  for (const [name, [code]] of Object.entries(OVERREACHES)) {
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
        ...Object.keys({ ...OVERREACHES, ...AT_IMPORT }),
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
    Object.keys(OVERREACHES).map((name, n) => `import run${n} from "${name}";`)
      .join(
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
    Object.keys(OVERREACHES).map((name, n) =>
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
      Object.entries({ ...OVERREACHES, ...AT_IMPORT }).map((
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
    [],
  );
  assert.equal(p.read("paddock.lock"), lock);
});
