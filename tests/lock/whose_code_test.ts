// Green must mean that nothing new happened, also where a package's code poses as the project's.

import assert from "node:assert/strict";
import {
  dependingOn,
  expectRun,
  grantsOf,
  npmPackage,
  project,
} from "../helpers.ts";

const run = (p, ...args) => p.paddock([...args, "--no-check"]);
const write = (p, files) =>
  Object.entries(files).forEach(([name, text]) => p.write(name, text));

/** Packages whose one function runs some code, and hides any error. */
const packages = (sources) =>
  Object.assign(
    {},
    ...Object.entries(sources).map(([name, code]) =>
      npmPackage(
        name,
        `const fs = require("fs"), own = process.cwd() + "/a_test.js";
      module.exports = async (port) => { try { ${code} } catch {} };`,
      )
    ),
  );

/** A project with a test for each package. `own` is the project's code, and `got.log` has what the packages returned. */
const appWith = (sources, own = "") => ({
  ...dependingOn(...Object.keys(sources)),
  ...packages(sources),
  ".env": "s3cret",
  "a_test.js": Object.keys(sources).map((name, n) =>
    `import run${n} from "${name}";
    Deno.test("${name}", async () => { let port; ${own}; Deno.writeTextFileSync("got.log", String(await run${n}(port)), { append: true }); });`
  ).join("\n"),
});

/** For each test that drifted: the access, and the holders that lack it. */
async function driftIn(p, options) {
  const result = await p.paddock(
    ["check", "--no-check", "--format=json"],
    options,
  );
  expectRun(result, 1);
  return Object.fromEntries(
    JSON.parse(result.stdout).rows.flatMap(({ test, drift }) =>
      drift.map((
        { permission, value, holders },
      ) => [test, `${permission} ${value}: ${holders}`])
    ),
  );
}

Deno.test("code that a package makes or writes never gets the project's secret", async () => {
  // A timer calls each function, so that only the generated code is on the stack.
  const later = (make) =>
    `const fn = ${make}; return await new Promise((done) => setTimeout(fn, 0, done));`;
  const makers = {
    "temporary":
      `(fs.writeFileSync(at = fs.mkdtempSync(require("os").tmpdir() + "/x") + "/a.cjs", "module.exports = " + code), require(at))`,
    "built":
      `(fs.writeFileSync(at = process.cwd() + "/dist/" + "built.mjs", "export default " + code), (await import(require("url").pathToFileURL(at))).default)`,
    "script": `require("vm").runInThisContext(code, { filename: own })`,
    "compiled":
      `(at = new (require("module"))(own), at._compile("module.exports = " + code, own), at.exports)`,
    "renamed":
      `(0, eval)(code + "\\n//# sourceURL=" + require("url").pathToFileURL(own))`,
  };
  const release = (body) =>
    Object.fromEntries(
      Object.entries(makers).map(([name, make]) => [
        name,
        `let at; const code = ${
          JSON.stringify(
            `(done) => { try { done(${body}); } catch { done(); } }`,
          )
        }; ${later(make)}`,
      ]),
    );
  using p = project({
    ...appWith(release("1"), `Deno.readFileSync(".env")`),
    "dist/.keep": "",
  });
  expectRun(await run(p, "learn"), 0);

  write(p, packages(release(`Deno.readTextFileSync(".env")`)));
  assert.deepEqual(await driftIn(p), {
    temporary: "read ./.env: npm:temporary",
    built: "read ./.env: npm:built",
    script: "read ./.env: npm:script",
    compiled: "read ./.env: npm:compiled",
    renamed: "read ./.env: (unknown)",
  });
  assert.doesNotMatch(p.read("got.log"), /s3cret/);
});

Deno.test("a package is a caller of a helper that it returns, or gives a callback", async () => {
  const helper = npmPackage(
    "helper",
    `const fs = require("fs");
    exports.save = async (path) => { await fs.promises.stat("out"); await fs.promises.writeFile(path, ""); };
    exports.saveThen = (path, done) => fs.stat("out", () => fs.writeFile(path, "", done));`,
  );
  const uses = {
    returns: `return require("helper").save("out/a")`,
    "calls-back":
      `return new Promise((done) => require("helper").saveThen("out/b", done))`,
  };
  using p = project({
    ...appWith({
      returns: "",
      "calls-back": "",
      usual: `await require("helper").save("out/c")`,
    }),
    ...helper,
    "out/.keep": "",
  });
  expectRun(await run(p, "learn"), 0);
  write(p, packages(uses));
  assert.deepEqual(await driftIn(p), {
    returns: "write ./out/a: npm:returns",
    "calls-back": "write ./out/b: npm:calls-back",
  });
});

Deno.test("a grant gives no more than it says", async () => {
  const listens = `Deno.listen({ hostname: "127.0.0.1", port: 0 }).close();`;
  using p = project({
    ...appWith(
      {
        generates: `fs.writeFileSync("src/generated/types.js", "")`,
        listens,
        firebase: `return process.env.FIREBASE_DEBUG`,
      },
      `using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 }); port = listener.addr.port`,
    ),
    "src/main.js": "",
    "src/generated/.keep": "",
  });
  const options = {
    env: { FIREBASE_DEBUG: "true", FIREBASE_CONFIG: "s3cret-json" },
  };
  expectRun(await p.paddock(["learn", "--no-check"], options), 0);
  const { project: _, ...held } = grantsOf(p);
  assert.deepEqual(held, {
    "npm:generates": ["write ./src/generated"],
    "npm:listens": ["listen 127.0.0.1"],
  });

  write(
    p,
    packages({
      generates: `fs.writeFileSync("src/main.js", "")`,
      listens: `(await Deno.connect({ hostname: "127.0.0.1", port })).close()`,
      firebase: `return process.env.FIREBASE_CONFIG`,
    }),
  );
  assert.deepEqual(await driftIn(p, options), {
    generates: "write ./src/main.js: npm:generates",
    listens: "net 127.0.0.1: npm:listens",
    firebase: "env FIREBASE_CONFIG: npm:firebase",
  });
  assert.doesNotMatch(p.read("got.log"), /s3cret/);
});

Deno.test("VACUUM passes under the lock, and ATTACH is drift that stays blocked", async () => {
  const sql = (text) =>
    `new (require("node:sqlite").DatabaseSync)(":memory:").exec(${
      JSON.stringify(text)
    }); return "done";`;
  using p = project(
    appWith({ store: sql("CREATE TABLE a (b); /* now */ VACUUM;") }),
  );
  expectRun(await run(p, "learn"), 0);
  expectRun(await run(p, "check"), 0);
  expectRun(await run(p, "test", "--locked"), 0);
  assert.doesNotMatch(
    p.read("got.log") + p.read("paddock.lock"),
    /undefined|locked/,
  );

  write(p, packages({ store: sql("VACUUM INTO 'copy.db'") }));
  assert.deepEqual(await driftIn(p), { store: "write {attach}: npm:store" });
  assert(!p.list().includes("copy.db"));
});
