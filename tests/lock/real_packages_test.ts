// Small packages with the shapes of popular ones.

import assert from "node:assert/strict";
import {
  expectRun,
  lockOf,
  MANUAL,
  npmPackage,
  project,
  tests,
} from "../helpers.ts";

const onLinux = Deno.build.os === "linux" ? Deno.test : Deno.test.ignore;

/** A project whose one test calls the package `lib`, which has `fs`. */
function calling(body, files = {}) {
  return project({
    ...MANUAL,
    ...lib(body),
    "a_test.js": `import lib from "lib";\n${tests({ a: "await lib();" })}`,
    ...files,
  });
}

function lib(body) {
  return npmPackage(
    "lib",
    `const fs = require("node:fs"), assert = require("node:assert");
    module.exports = async () => { ${body} };`,
  );
}

function setLib(p, body) {
  for (const [name, text] of Object.entries(lib(body))) p.write(name, text);
}

/** Asserts that each command passes, with nothing added for `--locked`. Gives the grants of `lib`. */
async function expectLearned(p) {
  for (const command of [["learn"], ["check"], ["test", "--locked"]]) {
    expectRun(await p.paddock([...command, "--no-check"]), 0);
  }
  assert.equal(lockOf(p, "locked"), undefined);
  return lockOf(p, "packages")?.["npm:lib"];
}

Deno.test("a package can require an ES module that has imports, and gets the one instance", async () => {
  const esm = (name, manifest) => ({
    [`node_modules/${name}/package.json`]: { name, ...manifest },
    [`node_modules/${name}/index.js`]: `export { n } from "./n.js";`,
    [`node_modules/${name}/n.js`]: "export const n = 1;",
    [`node_modules/${name}/alone.js`]: "export const own = {};",
  });
  using p = calling(
    `for (const name of ["typed", "untyped"]) {
      assert.equal(require(name).n, 1);
      const { own } = await import(name + "/alone.js");
      assert.equal(require(name + "/alone.js").own, own);
    }`,
    { ...esm("typed", { type: "module" }), ...esm("untyped") },
  );
  expectRun(await p.deno(["test", "-A", "--no-check"]), 0);
  await expectLearned(p);
});

onLinux(
  "a look into /proc finds nothing, and is a grant of that path",
  async () => {
    using p = calling(`const path = "/proc/self/status";
    assert.equal(fs.existsSync(path), false);
    assert.equal(await new Promise((done) => fs.exists(path, done)), false);
    assert.equal(await require("node:util").promisify(fs.exists)(path), false);
    assert.equal(fs.statSync(path, { throwIfNoEntry: false }), undefined);
    assert.throws(() => fs.accessSync(path), { code: "ENOENT" });
    await assert.rejects(fs.promises.stat(path), { code: "ENOENT" });`);
    await expectLearned(p);
    assert.match(p.read("paddock.lock"), /"\/proc\/self\/status"/);
  },
);

Deno.test("telling the kind of machine needs no grant, but reading a container's name does", async () => {
  using p = calling(`fs.existsSync("/proc/sys/fs/binfmt_misc/WSLInterop");
    fs.existsSync("/.dockerenv");
    fs.existsSync("/run/.containerenv");
    if (fs.existsSync("/usr/bin/ldd")) fs.readFileSync("/usr/bin/ldd");`);
  assert.equal(await expectLearned(p), undefined);
  setLib(p, `try { fs.readFileSync("/run/.containerenv"); } catch {}`);
  expectRun(await p.paddock(["check", "--no-check"]), 1, ".containerenv");
});

Deno.test("a named import of loadEnvFile works under the lock's flags", async () => {
  using p = project({
    ".env": "TITLE=a\n",
    "a_test.js": `import { loadEnvFile } from "node:process";
      ${tests({ a: "loadEnvFile();" })}`,
  });
  await expectLearned(p);
});

Deno.test("a glob that is tried as a path is no look at a secret", async () => {
  using p = calling(`fs.existsSync("!**/.git"); fs.existsSync(".ssh/*");`);
  assert.deepEqual(await expectLearned(p), [{ stat: "./.ssh/*" }, {
    stat: "{around}",
  }]);
});

Deno.test("fs.access is a look, and asking who the user is stays a grant", async () => {
  const looks = `fs.accessSync("a_test.js", fs.constants.R_OK);
    await fs.promises.access("a_test.js");
    await new Promise((done) => fs.access("a_test.js", done));`;
  using p = calling(looks);
  assert.deepEqual(await expectLearned(p), [{ stat: "{around}" }]);
  setLib(p, `${looks} Deno.uid();`);
  expectRun(await p.paddock(["check", "--no-check"]), 1, "sys uid");
});
