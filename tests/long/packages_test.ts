import assert from "node:assert/strict";
import {
  expectRun,
  lockOf,
  MANUAL,
  notOnWindows,
  npmPackage,
  PRELUDE,
  project,
  tests,
} from "../helpers.ts";

const reads = (name) =>
  `try { Deno.env.get("${name}"); } catch { /* hidden */ }`;
const exporting = (code) => `export default () => {\n  ${code}\n};`;
const cjs = (name, code, version) =>
  npmPackage(name, `module.exports = () => {\n  ${code}\n};`, version);
const writeAll = (p, files) =>
  Object.entries(files).forEach(([name, text]) => p.write(name, text));

notOnWindows("it downloads packages, and Wine has no network here")(
  "JSR, URL, linked and vendored packages have keys, and the project's own have none",
  async () => {
    let isUpdated = false;
    const version = () => isUpdated ? "1.1.0" : "1.0.0";
    const source = (name) =>
      exporting(reads(name) + (isUpdated ? reads("TOKEN") : ""));
    await using server = Deno.serve({
      hostname: "127.0.0.1",
      port: 0,
      onListen() {},
    }, async ({ url }) => {
      const text = source(url.includes("@acme") ? "JSR" : "URL");
      if (url.endsWith("/meta.json")) {
        return Response.json({ versions: { [version()]: {} } });
      }
      if (!url.endsWith("_meta.json")) {
        return new Response(text, {
          headers: { "content-type": "text/javascript" },
        });
      }
      const hash = await crypto.subtle.digest(
        "SHA-256",
        new TextEncoder().encode(text),
      );
      const checksum = `sha256-${new Uint8Array(hash).toHex()}`;
      return Response.json({
        exports: { ".": "./mod.js" },
        manifest: { "/mod.js": { size: text.length, checksum } },
      });
    });
    const origin = `http://127.0.0.1:${server.addr.port}`;
    const specifiers = () => [
      `jsr:@acme/pad@${version()}`,
      `${origin.replace("127.0.0.1", "localhost")}/x/pad@${version()}/mod.js`,
      "@acme/linked",
      "./vendor/copied/mod.js",
      "./vendor/mine/mod.js",
      "@acme/member",
    ];
    const files = () => ({
      "app/deno.json": {
        links: ["../linked"],
        workspace: ["member"],
        lock: false,
        paddock: { own: ["vendor:mine"] },
      },
      "app/member/deno.json": { name: "@acme/member", exports: "./mod.js" },
      "app/member/mod.js": source("MEMBER"),
      "app/vendor/copied/mod.js": source("COPIED"),
      "app/vendor/mine/mod.js": source("MINE"),
      "linked/deno.json": {
        name: "@acme/linked",
        version: version(),
        exports: "./mod.js",
      },
      "linked/mod.js": source("LINKED"),
      "app/a_test.js":
        specifiers().map((name, n) => `import f${n} from "${name}";`).join("") +
        tests({
          all: `${
            reads("TOKEN")
          } for (const f of [f0, f1, f2, f3, f4, f5]) f();`,
        }),
    });
    using p = project(files());
    const options = {
      cwd: "app",
      env: { JSR_URL: origin, DENO_DIR: p.path("cache") },
    };
    expectRun(await p.paddock(["learn", "--no-check"], options), 0);
    assert.deepEqual(JSON.parse(p.read("app/paddock.lock")).packages, {
      "http://localhost/x/pad": [{ env: "URL" }],
      "jsr:@acme/linked": [{ env: "LINKED" }],
      "jsr:@acme/pad": [{ env: "JSR" }],
      "vendor:copied": [{ env: "COPIED" }],
    });
    isUpdated = true;
    writeAll(p, files());
    const result = await p.paddock(["check", "--no-check"], options);
    assert.deepEqual(
      result.stdout.match(/(?<=TOKEN \(a secret\), asked by ).*(?= \(a_test)/g),
      [
        "jsr:@acme/pad@1.1.0 mod.js:2",
        "http://localhost/x/pad@1.1.0 mod.js:2",
        "jsr:@acme/linked@1.1.0 mod.js:2",
        "vendor:copied mod.js:2",
        "./member/mod.js:2",
      ],
      result.text,
    );
  },
);

Deno.test("an access with no caller borrows nothing, and a framework does not answer for a handler", async () => {
  using p = project({
    ...MANUAL,
    ...npmPackage("frame", `module.exports = (handler) => handler();`),
    ...cjs("pad", ""),
    "a_test.js": `import frame from "frame"; import pad from "pad";\n` +
      tests({ a: `frame(() => Deno.env.get("TOKEN")); await pad();` }),
  });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  assert.deepEqual(lockOf(p, "packages"), {});
  writeAll(
    p,
    cjs(
      "pad",
      `return new Promise((done) => setTimeout(() => Promise.resolve("TOKEN").then(Deno.env.get).catch(() => {}).then(done)));`,
    ),
  );
  expectRun(
    await p.paddock(["check", "--no-check"]),
    1,
    "env TOKEN (a secret), asked by (unknown) (a_test.js: a)\n",
  );
});

const THREE = {
  ...MANUAL,
  ...cjs("quiet", reads("QUIET")),
  ...cjs("loud", `new Deno.Command("true").outputSync(); ${reads("LOUD")}`),
  "a_test.js": `import quiet from "quiet";\n${tests({ a: "quiet();" })}`,
  "b_test.js": `import loud from "loud";\n${tests({ b: "loud();" })}`,
};

Deno.test("learning a part keeps the other packages, and shards merge to the whole", async () => {
  using p = project(THREE);
  const learn = (...args) =>
    p.paddock(["learn", "--per-test", "--no-check", ...args]);
  expectRun(await learn(), 0, /npm:quiet\n +added +env QUIET/);
  const before = p.read("paddock.lock");
  writeAll(p, cjs("quiet", reads("OTHER")));
  expectRun(
    await learn("a_test.js"),
    0,
    /npm:quiet\n +added +env OTHER\n +removed +env QUIET/,
  );
  assert.deepEqual(lockOf(p, "packages"), {
    "npm:loud": { env: ["LOUD"], run: ["true"] },
    "npm:quiet": { env: ["OTHER"] },
  });
  const whole = p.read("paddock.lock");
  for (const n of [1, 2]) {
    p.write(
      `${n}.json`,
      (await learn(`--shard=${n}/2`, "--format=json")).stdout,
    );
    p.write("paddock.lock", before);
  }
  expectRun(await p.paddock(["merge", "1.json", "2.json"]), 0);
  assert.equal(p.read("paddock.lock"), whole);
});

Deno.test("a lock of format 1 checks and merges as it did, and is upgraded file by file", async () => {
  const files = {
    "a_test.js": {
      tests: { a: { env: true, why: { env: "lists the environment" } } },
    },
    "b_test.js": { tests: { b: { env: ["LOUD"], run: ["true"] } } },
  };
  using p = project({ ...THREE, "paddock.lock": { version: 1, files } });
  const run = (...args) => p.paddock([...args, "--no-check"]);
  expectRun(await run("check"), 0, "knows no callers for 2 tests");
  expectRun(await run("test", "--locked"), 0, "2 passed");
  expectRun(await run("learn", "a_test.js"), 0);
  assert.deepEqual(lockOf(p), {
    "a_test.js": { tests: { a: { env: ["QUIET"] } } },
    "b_test.js": {
      oldRules: true,
      tests: { b: { ...files["b_test.js"].tests.b, anyCaller: true } },
    },
  });
  expectRun(await run("check", "--strict"), 0, "knows no callers for 1 test");

  const flags = { isWhole: true, hasFailed: false, isStrict: false };
  p.write("old.json", {
    version: 1,
    command: "learn",
    ...flags,
    rows: [],
    profiles: [],
    risks: [],
    files,
  });
  expectRun(await p.paddock(["merge", "old.json"]), 0);
  expectRun(await run("check"), 0, "knows no callers for 2 tests");
});

Deno.test("packages are shown by danger, and a report says which newly wants what", async () => {
  using p = project(THREE);
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  assert.equal(
    (await p.paddock(["packages"])).stdout,
    "npm:loud (ran in the tests)\n  run    true\n  env    LOUD\n  can    run\n\nnpm:quiet (ran in the tests)\n  env    QUIET\n",
  );
  assert.deepEqual(
    JSON.parse(
      (await p.paddock(["packages", "quiet", "--format=json"])).stdout,
    ),
    {
      packages: [{
        name: "npm:quiet",
        entry: { env: ["QUIET"] },
        can: [],
        isInstalled: true,
        isLoaded: true,
      }],
    },
  );
  expectRun(await p.paddock(["packages", "quit"]), 0, `Did you mean "quiet"`);

  writeAll(p, {
    ...cjs("quiet", reads("TOKEN"), "1.0.1"),
    ...cjs("loud", reads("LOUD")),
  });
  expectRun(
    await p.paddock([
      "check",
      "--no-check",
      "--format=markdown",
      "--html=report.html",
    ]),
    1,
    "- **` npm:quiet@1.0.1 `** newly wants ` env TOKEN `\n",
    "| ` npm:loud ` | ` run true; env LOUD ` |",
  );
  assert.match(
    p.read("report.html"),
    /<th>npm:quiet@1\.0\.1<\/th><td class="error">env TOKEN</,
  );
  // Only a run with no drift shows what is unused.
  writeAll(p, cjs("quiet", reads("QUIET")));
  expectRun(
    await p.paddock(["check", "--no-check", "--format=markdown"]),
    0,
    "| unused | ` npm:loud ` |  | ` run true ` |",
  );
});

notOnWindows("it downloads packages, and Wine has no network here")(
  "a package's own program is granted alone, from a cache that is still empty",
  async () => {
    using p = project({
      "deno.json": { lock: false },
      "a_test.js": `import * as esbuild from "npm:esbuild@0.28.0";\n` +
        tests({ a: `await esbuild.transform(""); await esbuild.stop();` }),
    });
    expectRun(await p.paddock(["learn", "--no-check"]), 0);
    assert.match(
      lockOf(p, "packages")["npm:esbuild"].flatMap(({ run }) => run ?? [])
        .join(),
      /^\{npm:@esbuild\/<platform>\}$/,
    );
    expectRun(await p.paddock(["check", "--no-check"]), 0);
    const env = { DENO_DIR: p.path("../cache") };
    expectRun(
      await p.paddock(["test", "--locked", "--no-check"], { env }),
      0,
      "1 passed",
    );
  },
);

Deno.test("a recorder that is cut off from a file is an error", async () => {
  using p = project({
    // This garbles the lines that say which test is running.
    "a_test.js": `
      Object.defineProperty(Object.prototype, "toJSON", { configurable: true, value() {
        return this.type === "scope" ? { thread: 0, type: "end", id: 0 } : this;
      } });
      ${tests({ a: "" })}`,
    "paddock.lock": { version: 2, packages: {}, files: {} },
  });
  for (const command of ["learn", "check"]) {
    expectRun(
      await p.paddock([command, "--no-check"]),
      2,
      "A part of a_test.js ran without being recorded",
    );
  }
});

Deno.test("a package is known behind the fakes too", async () => {
  using p = project({
    ...MANUAL,
    ...cjs("pad", `require("fs").readFileSync("a.txt"); ${reads("PAD")}`),
    "a.txt": "",
    "a_test.js": `${PRELUDE}import pad from "pad";\n` + tests({
      a: "using _ = paddock.fakeStdin(), __ = paddock.captureOutput(); pad();",
    }),
  });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  assert.deepEqual(lockOf(p, "packages"), {
    "npm:pad": [{ read: "./a.txt" }, { env: "PAD" }],
  });
});
