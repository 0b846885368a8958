import assert from "node:assert/strict";
import { findConfig } from "../../permissions/find_config.ts";
import { discover } from "../../runner/discover.ts";
import { project } from "../helpers.ts";

const TREE =
  `a_test.js b.test.mjs test.ts latest.js helper.js .hidden/c_test.js __tests__/d.js
  node_modules/e_test.js vendor/f_test.js src/g_test.js src/gen/h_test.js src/gen/keep/i_test.js
  src/j.spec.js src/.k.spec.js src/[id]_test.js m/l_test.js m/skip/n_test.js`
    .split(/\s+/);

const CASES = [
  [{}, []],
  [{
    vendor: true,
    exclude: ["src/gen", "!src/gen/keep"],
    test: { exclude: ["**/*.mjs"] },
  }, []],
  [{
    test: {
      include: ["src/**/*.SPEC.js", "m", "helper.js"],
      exclude: ["m/s*"],
    },
  }, []],
  [{ test: { include: ["m"], exclude: ["a_test.js"] } }, [
    "helper.js",
    "a_test.js",
    "src/gen",
  ]],
  [{ exclude: ["src/gen"] }, ["src"], ["src/g_test.js"]],
  [{}, [], [], "src"],
  [{ test: { include: ["m"] } }, [], [], "src"],
  [{ workspace: ["m"], test: { include: ["src/gen"] } }, []],
  [{ workspace: ["m"] }, [], [], "m"],
];

Deno.test("discover() finds the files that deno test runs", async () => {
  for (const [config, paths, ignore = [], cwd = "."] of CASES) {
    using p = project({
      "deno.json": config,
      ...Object.fromEntries(TREE.map((f) => [f, ""])),
    });
    if (config.workspace) {
      p.write("m/deno.json", { test: { exclude: ["skip"] } });
    }
    // Only a type check names the files without starting an isolate for each.
    for (const file of TREE) p.write(file, "// @ts-check\n");
    const args = [...ignore.map((path) => `--ignore=${path}`), ...paths];
    const { stderr } = await p.deno(["test", "--no-run", ...args], { cwd });
    const real = [...stderr.matchAll(/^Check (.*)/gm)]
      .map(([, file]) =>
        decodeURI(new URL(file, `file://${p.path(cwd)}/`).pathname)
      );
    assert(real.length > 0, stderr);

    const { layers } = await findConfig(p.path(cwd));
    const found = discover(layers, {
      cwd: p.path(cwd),
      paths,
      ignore,
      doc: false,
    });
    assert.deepEqual(found.map((file) => file.path).sort(), real.sort());
  }
});
