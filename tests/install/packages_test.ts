// Each way of installing Paddock, in an empty project outside the checkout.

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import * as library from "../../mod.ts";
import { VERSION } from "../../support/version.ts";
import { CLI, expectRun, project, ROOT } from "../helpers.ts";

const FILES = {
  "paddock.yaml":
    `rules: [{ tests: "terminal", profile: { run: ["{deno}"] } }]`,
  "a_test.js": `import { readFileSync } from "node:fs";
    import { assertDenied, assertInlineSnapshot, assertSnapshot, fakeTerminal, openTerminal, test } from "@paddock/test";
    import mock from "@paddock/test/fs";
    test("confined", async (t) => {
      await assertDenied(() => Deno.hostname(), { permission: "sys" });
      using _ = mock({ "/a": "hi" });
      using term = await fakeTerminal();
      console.log(process.stdout.columns);
      await term.waitFor("80");
      await assertSnapshot(t, readFileSync("/a", "utf8"), { dir: "golden" });
      assertInlineSnapshot(1, "");
    });
    test("terminal", async () => {
      await using term = await openTerminal("data:text/javascript,console.log(Deno.stdin.isTerminal())");
      await term.waitFor("true");
    });`,
  "preload.js": `import "@paddock/test/fs/preload";`,
  "mocked.js": `import { readFileSync } from "node:fs";
    import mock from "@paddock/test/fs";
    Deno.test("sees the mock", () => {
      using _ = mock({ "/only/here": "hi" });
      readFileSync("/only/here");
    });`,
  "plain_test.ts": `import { assertDenied, test } from "@paddock/test";
    test("named", { profile: "none" }, () => assertDenied(() => Deno.hostname()));
    test("in a child", { profile: { env: { allow: true, deny: ["HOME"] } } }, (t) =>
      t.step("step", () => assertDenied(() => Deno.env.get("HOME")).then(() => {})));
    // @ts-expect-error The types are there.
    export const wrong = () => test("a", { profile: 1 }, () => {});`,
};

async function shell(cwd, program, ...args) {
  const { code, stdout, stderr } = await new Deno.Command(program, {
    args,
    cwd,
    env: { NO_COLOR: "1" },
  }).output();
  const text = new TextDecoder().decode(stdout) +
    new TextDecoder().decode(stderr);
  assert.equal(code, 0, text);
  return text;
}

/** A git repository with the checkout's files as they are now. */
function repository() {
  const p = project();
  cpSync(ROOT, p.dir, {
    recursive: true,
    filter: (path) =>
      !/^\/(?:\.git|dist|node_modules|tests)$|\.tgz$/.test(
        path.slice(ROOT.length),
      ),
  });
  return p;
}

async function tryOut(p, paddock) {
  expectRun(await paddock("test", "-u"), 0, "4 passed", "2 snapshots updated");
  expectRun(await p.deno(["test", "-A", "plain_test.ts"]), 0, "(1 step)");
  p.write(
    "exports.js",
    `import * as all from "@paddock/test"; console.log(Object.keys(all).join());`,
  );
  const { stdout } = await p.deno(["run", "exports.js"]);
  assert.equal(stdout.trim(), Object.keys(library).join());
  expectRun(await p.deno(["test", "--preload=./preload.js", "mocked.js"]), 0);
  expectRun(await paddock("learn", "--html=report.html"), 0, "4 tests learned");
  assert.match(p.read("report.html"), /<table>/);
}

async function tryPackage(source) {
  using p = project({
    ...FILES,
    "package.json": { private: true, type: "module" },
  });
  // Deno wants those types for any import of node:fs in a project with node_modules.
  await shell(
    p.dir,
    "npm",
    "install",
    "--no-audit",
    "--no-fund",
    "--prefer-offline",
    source,
    "@types/node@24",
  );
  const paddock = (...args) =>
    p.deno(["run", "-A", "npm:@paddock/test/cli", ...args]);
  await tryOut(p, paddock);
  expectRun(await paddock("init", "--learn"), 0, "4 tests learned");
  using copied = project(FILES);
  expectRun(
    await copied.deno([
      "run",
      "-A",
      p.path("node_modules/@paddock/test/dist/cli/bin.js"),
      "add",
    ]),
    0,
  );
  await tryOut(
    copied,
    (...args) => copied.deno(["run", "-A", ".paddock/cli/main.js", ...args]),
  );
  // Deno may quote the line that threw, which must not be minified.
  p.write(
    "fails.js",
    `import { assertInlineSnapshot } from "@paddock/test"; Deno.test("a", () => assertInlineSnapshot(1, ""));`,
  );
  expectRun(
    await p.deno(["test", "fails.js"]),
    1,
    /"deno test -u"\n +(?:at |return new)/,
  );
  const path = `PATH=${Deno.execPath().replace(/[^/]*$/, "")}:${
    Deno.env.get("PATH")
  }`;
  assert.match(
    await shell(
      p.dir,
      "env",
      path,
      "node_modules/.bin/paddock",
      "check",
      "plain_test.ts",
    ),
    /^ok \| 2 tests checked/m,
  );
}

Deno.test("the tarball installs and works", async () => {
  using checkout = repository();
  await shell(checkout.dir, Deno.execPath(), "task", "pack");
  await tryPackage(checkout.path(`paddock-test-${VERSION}.tgz`));
});

Deno.test("the unpacked tarball links with no npm, under any compiler options", async () => {
  using checkout = repository();
  await shell(checkout.dir, Deno.execPath(), "task", "pack");
  using p = project({
    ...FILES,
    "deno.json": {
      links: ["vendor/package/dist"],
      exclude: ["vendor"],
      compilerOptions: {
        checkJs: true,
        noUncheckedIndexedAccess: true,
        exactOptionalPropertyTypes: true,
      },
    },
    "vendor/.keep": "",
    // With "checkJs", this project's own scripts have to opt out.
    ...Object.fromEntries(
      ["a_test.js", "mocked.js"].map((
        name,
      ) => [name, `// @ts-nocheck\n${FILES[name]}`]),
    ),
  });
  await shell(
    p.path("vendor"),
    "tar",
    "-xzf",
    checkout.path(`paddock-test-${VERSION}.tgz`),
  );
  await tryOut(
    p,
    (...args) =>
      p.deno(["run", "-A", "vendor/package/dist/cli/main.js", ...args]),
  );
  assert(!p.list().includes("node_modules"));
});

Deno.test("a git URL builds, installs and works", async () => {
  using checkout = repository();
  await shell(checkout.dir, "git", "init", "-q");
  await shell(checkout.dir, "git", "add", ".");
  await shell(
    checkout.dir,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "-qm",
    "test",
  );
  await tryPackage(`git+file://${checkout.dir}`);
});

Deno.test("links to a checkout and deno install -g work", async () => {
  const compilerOptions = { lib: ["dom", "dom.asynciterable", "deno.ns"] };
  using p = project({
    ...FILES,
    "deno.json": { links: [ROOT], compilerOptions },
  });
  expectRun(
    await p.deno([
      "install",
      "-g",
      "-A",
      "-n",
      "paddock",
      `--root=${p.tmp}`,
      CLI,
    ]),
    0,
  );
  const path = `PATH=${Deno.execPath().replace(/[^/]*$/, "")}:${
    Deno.env.get("PATH")
  }`;
  await tryOut(
    p,
    async (...args) => ({
      code: 0,
      text: await shell(p.dir, "env", path, `${p.tmp}/bin/paddock`, ...args),
    }),
  );
});

Deno.test("links work beside a package.json whose packages Deno installs", async () => {
  using p = project({
    ...FILES,
    "package.json": {
      private: true,
      type: "module",
      devDependencies: { "@types/node": "24" },
    },
    "deno.json": { links: [ROOT], nodeModulesDir: "auto" },
  });
  await tryOut(p, (...args) => p.paddock(args));
  p.write("own.js", "export const one = 1;");
  p.write("own_test.js", `import "./own.js";`);
  const covered = await p.paddock(["test", "--coverage"]);
  expectRun(covered, 0, "own.js");
  assert.doesNotMatch(covered.text, /node-pty|xterm/);
});

/** Projects by who fills node_modules: their files, and the command that does it. */
const SHAPES = {
  "no package.json": [{}, ["deno", "install"]],
  "Deno, by hand": [{
    "package.json": { devDependencies: { "@types/node": "24" } },
  }, ["deno", "install"]],
  "Deno, by itself": [{
    "package.json": {},
    "deno.json": { nodeModulesDir: "auto" },
  }, ["deno", "install"]],
  npm: [{ "package.json": { devDependencies: { "@types/node": "24" } } }, [
    "npm",
    "install",
    "--no-audit",
  ]],
};

for (const [name, [files, [program, ...args]]] of Object.entries(SHAPES)) {
  Deno.test(`a copy survives an install, with ${name}`, async () => {
    using p = project({ ...FILES, ...files });
    expectRun(await p.paddock(["add"]), 0);
    await shell(p.dir, program === "deno" ? Deno.execPath() : program, ...args);
    await shell(p.dir, Deno.execPath(), "install");
    await tryOut(
      p,
      (...args) => p.deno(["run", "-A", ".paddock/cli/main.js", ...args]),
    );
  });
}
