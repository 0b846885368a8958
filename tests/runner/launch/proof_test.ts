import assert from "node:assert/strict";
import { expectRun, lockOf, project } from "../../helpers.ts";

const FAILING =
  `Deno.test("works", () => {}); Deno.test("fails", () => { throw new Error("broken"); });`;

Deno.test("a file's tests run whatever it does to globals", async () => {
  const redefine =
    `Object.defineProperty(globalThis, "dispatchEvent", { value: () => true, configurable: true });`;
  const sources = [
    `globalThis.dispatchEvent = () => true; ${FAILING}`,
    `${FAILING} await new Promise((done) => setTimeout(done)); globalThis.dispatchEvent = () => true;`,
    `${redefine} ${FAILING}`,
    `${FAILING} ${redefine}`,
    `const real = dispatchEvent; globalThis.dispatchEvent = (event) => real(event); ${FAILING}`,
    `EventTarget.prototype.dispatchEvent = () => true; ${FAILING}`,
    `addEventListener("load", (event) => event.stopImmediatePropagation(), true); ${FAILING}`,
    `dispatchEvent(new Event("load")); ${FAILING}`,
    `addEventListener("load", () => { ${FAILING} });`,
    `globalThis.addEventListener = globalThis.queueMicrotask = globalThis.TextEncoder = undefined; ${FAILING}`,
    `Deno.FsFile.prototype.writeSync = () => { throw new Error("stubbed"); }; ${FAILING}`,
  ];
  using p = project(
    Object.fromEntries(sources.map((source, n) => [`${n}_test.js`, source])),
  );
  const { length } = sources;
  expectRun(
    await p.paddock(["test", "--no-check"]),
    1,
    `${length} passed | ${length} failed`,
  );
});

Deno.test("the global dispatchEvent is the file's own again when its tests run", async () => {
  using p = project({
    "a_test.js":
      `Deno.test("a", () => { if (dispatchEvent !== EventTarget.prototype.dispatchEvent) throw 1; });`,
    "b_test.js": `const own = globalThis.dispatchEvent = () => true;
      Deno.test("b", () => { if (dispatchEvent !== own) throw 1; });`,
  });
  expectRun(await p.paddock(["test", "--no-check"]), 0, "2 passed");
});

Deno.test("no exit with status 0 makes a run green, in test, learn or check", async () => {
  const one = `Deno.test("one", () => {});`;
  const endings = {
    "before each of its tests": [
      `Deno.test({ name: "exits", sanitizeExit: false }, () => Deno.exit(0));`,
      `Deno.test("fails", () => { throw 1; }); Deno.test("exits", { sanitizeExit: false }, () => process.exit(0));`,
    ],
    "before it had loaded": [
      `${one} Deno.exit(0);`,
      `import "./main.js"; ${one}`,
    ],
  };
  using p = project({
    "main.js": "Deno.exit(0);",
    "a_test.js": one,
    "paddock.json": { default: "all" },
  });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  for (const [cause, sources] of Object.entries(endings)) {
    for (const [index, source] of sources.entries()) {
      p.write("a_test.js", source);
      expectRun(await p.deno(["test", "-A", "--no-check"]), 0);
      for (
        const command of index === 0 ? ["test", "check", "learn"] : ["test"]
      ) {
        const run = await p.paddock([command, "--no-check"]);
        expectRun(run, 1, `a_test.js ended ${cause}`);
        assert.doesNotMatch(run.stdout, /^ok \|/m);
      }
    }
  }
  p.write("a_test.js", endings["before each of its tests"][0]);
  p.write("b_test.js", one);
  expectRun(await p.paddock(["test", "--no-check"]), 1, "b_test.js never ran");
});

Deno.test("a file may skip itself, and exit after its last test", async () => {
  using p = project({
    "skip.js": "export const skip = () => Deno.exit(0);",
    "a b_test.js":
      `import { skip } from "./skip.js"; skip(); Deno.test("a", () => {});`,
    "c_test.cjs": "Deno.exit(0);",
    "d_test.js":
      `Deno.test("d", () => {}); addEventListener("unload", () => Deno.exit(0));`,
    "e_test.js": `Deno.test("e", () => {});`,
    "paddock.json": {
      rules: [
        { files: "c_test.cjs", profile: "all" },
        { files: "e_test.js", profile: { write: { deny: true } } },
      ],
    },
  });
  expectRun(await p.paddock(["test", "--no-check"]), 0, "2 passed");
});

Deno.test("a failure counts against its own file alone", async () => {
  const define = (body) =>
    `import { define } from "${
      import.meta.resolve(
        "data:text/javascript,export const define = (fn) => Deno.test('shared', fn);",
      )
    }";
    define(() => { ${body} }); Deno.test("own", () => { ${body} });`;
  using p = project({
    "a_test.js": define(`Deno.env.get("A");`),
    "sub/a_test.js": define(`throw new Error("broken");`),
  });
  expectRun(await p.paddock(["learn", "--per-test", "--no-check"]), 1);
  assert.deepEqual(Object.keys(lockOf(p)["a_test.js"].tests), [
    "own",
    "shared",
  ]);
  assert.deepEqual(lockOf(p)["sub/a_test.js"].tests, {});
});

Deno.test("Deno.test takes each call that it takes under deno test", async () => {
  using p = project({
    "a_test.js": `
      const values = [undefined, null, 5000, "", "name", {}, { name: "option" }, { name: "both", fn() {} },
        { fn: () => {} }, function named() {}, [() => {}][0]];
      let count = 0;
      const taken = values.flatMap((a) => values.flatMap((b) => values.map((c) => {
        if (Deno.args[0]?.[count++] === "0") return 0;
        try { Deno.test.ignore(a, b, c); return 1; } catch { return 0; }
      })));
      console.log("taken " + taken.join(""));`,
  });
  const lines = ({ stdout }) =>
    stdout.match(/(?<=taken )\d+|^.* \.\.\. ignored/gm);
  const real = lines(await p.deno(["test", "--no-check"]));
  const ours = lines(await p.paddock(["test", "--no-check", "--", real[0]]));
  assert(real.length > 100);
  assert.deepEqual(ours, real);
});
