import assert from "node:assert/strict";
import fc from "fast-check";
import { grantsOf, SYSTEMS } from "../../lock/file/entry.ts";
import { entriesOn, withEntriesOn } from "../../lock/engine/systems.ts";
import { lockData, testKey } from "../../lock/file/holders.ts";
import { writePerTest } from "../../lock/formats/per_test.ts";
import {
  expectRun,
  IS_WINDOWS,
  lockOf,
  MANUAL,
  npmPackage,
  PRELUDE,
  project,
  SEED,
  tests,
} from "../helpers.ts";

/** Learns that a test and its package need an entry on a system. */
function learn(before = lockData(true), system, entry, varying = ["a.js"]) {
  const entries = new Map([[TEST, entry], ["npm:p", entry]]);
  return withEntriesOn(before, entries, { system, varying }, new Set(varying));
}

const TEST = testKey({ file: "a.js", test: "a" });

function seenBy(system, lock) {
  return [TEST, "npm:p"].map((key) =>
    grantsOf(entriesOn(system, lock).get(key))
  );
}

Deno.test("once two systems have learned, each has just what it needs, and the lock holds still", () => {
  const entry = fc.subarray(["A", "B", "C"]).map((env) =>
    env.length > 0 ? { env } : {}
  );
  const two = fc.shuffledSubarray([...SYSTEMS], { minLength: 2, maxLength: 2 });
  fc.assert(
    fc.property(two, fc.tuple(entry, entry), (systems, entries) => {
      const lock = systems.reduce(
        (lock, system, n) => learn(lock, system, entries[n]),
        undefined,
      );
      for (const [n, system] of systems.entries()) {
        assert.deepEqual(
          seenBy(system, lock),
          [entries[n], entries[n]].map(grantsOf),
        );
        assert.equal(
          writePerTest(learn(lock, system, entries[n])),
          writePerTest(lock),
        );
      }
    }),
    { seed: SEED, numRuns: 300 },
  );
});

Deno.test("a change to the code reaches every system, and leaves another's own alone", () => {
  let lock = learn(undefined, "linux", { env: ["OLD", "LINUX"] });
  lock = learn(lock, "windows", { env: ["OLD", "WINDOWS"] });
  lock = learn(lock, "linux", { env: ["NEW", "LINUX"] });
  const expected = grantsOf({ env: ["NEW", "WINDOWS"] });
  assert.deepEqual(seenBy("windows", lock), [expected, expected]);
});

Deno.test("what can only serve some systems is kept for them, in any file", () => {
  const [unix, windows] = [{ env: ["XDG_DATA_HOME"], run: ["sh"] }, {
    env: ["APPDATA"],
    run: ["cmd"],
  }];
  for (const order of [["darwin", "windows"], ["windows", "linux"]]) {
    const lock = order.reduce(
      (lock, system) =>
        learn(lock, system, system === "windows" ? windows : unix, []),
      undefined,
    );
    assert.deepEqual(lock.entries.get(TEST), { unix, windows });
    assert.deepEqual(lock.entries.get("npm:p"), { unix, windows });
  }
});

Deno.test("learn keeps another system's grants, and check does not use them", async () => {
  const [here, there] = IS_WINDOWS
    ? ["windows", "linux"]
    : ["linux", "windows"];
  const file = (entry) => ({
    "a_test.js": { learnedOn: [there], tests: { a: entry } },
  });
  using p = project({
    "paddock.lock": {
      version: 2,
      packages: {},
      files: file({ env: ["both", there] }),
    },
    "a_test.js": tests({
      a: `Deno.env.get("both"); Deno.env.get(Deno.args[0] ?? Deno.build.os);`,
    }),
  });
  expectRun(await p.paddock(["learn"]), 0);
  assert.deepEqual(lockOf(p)["a_test.js"], {
    learnedOn: ["linux", "windows"],
    tests: {
      a: { env: ["both"], [here]: { env: [here] }, [there]: { env: [there] } },
    },
  });
  expectRun(await p.paddock(["check", "--strict"]), 0);
  expectRun(await p.paddock(["test", "--locked"]), 0);
  expectRun(
    await p.paddock(["check", "--", there]),
    1,
    `env ${there}, asked by`,
  );
});

const APP = {
  ...MANUAL,
  ...npmPackage(
    "tool",
    `module.exports = () => require("@tool/" + process.platform + "-" + process.arch)();`,
  ),
  ...npmPackage(
    `@tool/${process.platform}-${process.arch}`,
    `module.exports = () => [process.env.mixedCase, require("fs").readFileSync(__filename)];`,
  ),
  "Data/a.txt": "",
  "a_test.js":
    `${PRELUDE} import fs from "node:fs"; import os from "node:os"; import tool from "tool";\n` +
    tests({
      reads:
        `fs.readFileSync("Data/a.txt"); await fs.promises.stat("Data"); tool();`,
      temporary:
        `const made = fs.mkdtempSync(os.tmpdir() + "/x"); fs.writeFileSync(made + "/a", ""); fs.readFileSync(fs.realpathSync(made) + "/a");`,
      runs:
        `new Deno.Command("true").outputSync(); await paddock.run("data:text/javascript,");`,
    }),
};

const OF_TOOL = [{ env: "mixedCase" }];

/** What each system has to learn from {@linkcode APP}. */
const APP_LOCK = {
  version: 4,
  abilities: { "npm:tool": ["eval"] },
  project: [{ read: "." }, { read: "{tmp}" }, { write: "{tmp}" }, {
    run: "true",
  }, { run: "{deno}" }],
  packages: { "npm:@tool/<platform>": OF_TOOL, "npm:tool": OF_TOOL },
};

Deno.test("a suite gives the same lock on each system", async () => {
  using p = project(APP);
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  assert.deepEqual(JSON.parse(p.read("paddock.lock")), APP_LOCK);
  expectRun(await p.paddock(["check", "--no-check"]), 0);
  p.write(
    `node_modules/tool/index.js`,
    `module.exports = () => { try { require("fs").readFileSync(".env") } catch {} };`,
  );
  expectRun(
    await p.paddock(["check", "--no-check"]),
    1,
    "read ./.env (a secret), asked by npm:tool@1.0.0",
  );
});

Deno.test("where the runtime ignores case, as on macOS, so do a deny list and the lock", async () => {
  const from = (path) => import.meta.resolve(`../../${path}`);
  using p = project({
    "a.js": `
      if (Deno.build.os !== "windows") Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "darwin" } });
      const { createPolicy } = await import("${from("mod.ts")}");
      const { entryAllows } = await import("${
      from("lock/entries/allowance.ts")
    }");
      const { toLockPath } = await import("${from("lock/file/places.ts")}");
      const { resolve } = await import("node:path");
      const places = { root: Deno.cwd(), tmp: resolve("/t") };
      const shouted = resolve("data/a").toUpperCase();
      console.log(
        createPolicy({ read: { allow: ["."], deny: ["./keys"] } }).allows("read", "KEYS/a"),
        entryAllows({ read: ["./data"] }, places)({ permission: "read", value: shouted }),
        toLockPath(shouted, places),
      );`,
  });
  expectRun(await p.deno(["run", "-A", "a.js"]), 0, "false true ./DATA/A");
});

Deno.test("several hundred files fit on command lines, and so do their grants", async () => {
  const names = Array.from(
    { length: IS_WINDOWS ? 320 : 3 },
    (_, n) => `${"long".repeat(12)}/${n}_test.js`,
  );
  using p = project({
    "paddock.json": {
      default: { read: Array.from({ length: 1500 }, (_, n) => `./data/${n}`) },
    },
    ...Object.fromEntries(names.map((name) => [name, tests({ a: "" })])),
  });
  expectRun(
    await p.paddock(["test", "--parallel"]),
    0,
    `${names.length} passed`,
  );
});
