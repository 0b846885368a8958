import assert from "node:assert/strict";
import { parseLock } from "../../lock/store/open_lock.ts";
import { mergeLocks } from "../../lock/store/merge_locks.ts";
import {
  dependingOn,
  expectRun,
  lockOf,
  npmPackage,
  project,
  tests,
} from "../helpers.ts";
import { startRegistry } from "../registry.ts";
import { INCIDENTS, LOOKALIKES } from "./incidents.ts";

const run = (p, ...args) => p.paddock([...args, "--no-check"]);
const write = (p, files) =>
  Object.entries(files).forEach(([name, text]) => p.write(name, text));

function filesOf(name, version, { code = "", manifest, files, brings }) {
  const dependencies = brings && { [`${name}-helper`]: "*" };
  const own = {
    "package.json": { name, version, dependencies, ...manifest },
    "index.js": `exports.main = () => {};\n${code}`,
    ...files,
  };
  return {
    ...Object.fromEntries(
      Object.entries(own).map((
        [file, text],
      ) => [`node_modules/${name}/${file}`, text]),
    ),
    ...brings && filesOf(`${name}-helper`, version, brings),
  };
}

Deno.test("a release that starts as an incident did is named, and one that only looks like it passes", async () => {
  const all = { ...INCIDENTS, ...LOOKALIKES };
  const names = Object.keys(all);
  using p = project({
    ...dependingOn(...names),
    "a_test.js": names.map((name, n) =>
      `import p${n} from "${name}"; Deno.test("${name}", () => p${n}.main());`
    ).join("\n"),
  });
  const update = (releases) => {
    for (const [name, { had = {}, ...added }] of Object.entries(releases)) {
      const code = `${had.code ?? ""}\n${added.code ?? ""}`;
      write(p, filesOf(name, "1.0.1", { ...had, ...added, code }));
    }
  };
  for (const name of names) {
    write(p, filesOf(name, "1.0.0", all[name].had ?? {}));
  }
  expectRun(await run(p, "learn"), 0);
  update(LOOKALIKES);
  expectRun(
    await run(p, "check"),
    0,
    "4 packages can run programs or connect, and no test has seen",
  );

  update(INCIDENTS);
  const { scan, rows } = JSON.parse(
    (await run(p, "check", "--format=json")).stdout,
  );
  const drift = [
    ...scan.gains.map(({ name, ability, broughtBy }) =>
      `${broughtBy?.[0] ?? name} ${ability}`
    ),
    ...rows.flatMap((row) => row.drift).map(({ holders, permission, value }) =>
      `${holders} ${permission} ${value}`
    ),
  ];
  const missed = Object.keys(INCIDENTS).filter((name) =>
    !drift.includes(`npm:${name} ${INCIDENTS[name].named}`)
  );
  // These gain no ability, and no test runs what they add.
  assert.deepEqual(missed, [
    "node-ipc",
    "colors",
    "ledger-connect-kit",
    "solana-web3",
  ]);
  assert.deepEqual(
    [INCIDENTS, LOOKALIKES].map((some) => Object.keys(some).length),
    [20, 20],
  );
});

Deno.test("a gain goes from a red scan into the lock, with no code run and no test", async () => {
  using p = project({
    ...dependingOn("pad"),
    ...npmPackage("pad", `Deno.writeTextFileSync("ran", "");`),
  });
  expectRun(
    await p.paddock(["scan"]),
    1,
    "ability write (can change files), found in npm:pad@1.0.0 index.js:1, a dependency of the project",
  );
  expectRun(await p.paddock(["accept"]), 0, "1 ability gained");
  expectRun(
    await p.paddock(["scan"]),
    0,
    "1 package scanned | 0 abilities gained",
  );

  // The edit keeps the file's size and its modification time.
  const path = p.path("node_modules/pad/index.js");
  const { mtime, size } = Deno.statSync(path);
  Deno.writeTextFileSync(path, `require("./test/a.txt");`.padEnd(size));
  Deno.utimeSync(path, mtime, mtime);
  p.write("node_modules/pad/test/a.txt", `\nrequire("cluster"); "open`);
  expectRun(
    await p.paddock(["scan", "--report=report.json", "--html=report.html"]),
    1,
    "ability run (can run programs), found in npm:pad@1.0.0 test/a.txt:2\n",
    "test/a.txt:2, which cannot be read as a script",
  );
  assert.match(p.read("report.html"), /can run programs.*<td>run, eval<\/td>/);
  Deno.writeTextFileSync(
    p.path("node_modules/pad/test/a.txt"),
    `require("cluster");`,
  );
  expectRun(await p.paddock(["accept"]), 2, "The last report is out of date");
  expectRun(await p.paddock(["accept", "report.json"]), 0);
  assert.deepEqual(lockOf(p, "abilities"), {
    "npm:pad": ["run", "write", "eval"],
  });
  assert(!p.list().includes("ran"));
});

Deno.test("a lock from before abilities passes, and says how to add them", async () => {
  using p = project({
    ...dependingOn("stamp"),
    ...npmPackage("stamp", `require("child_process");`),
    "paddock.lock": { version: 3, project: [], packages: {} },
    "a_test.js": tests({ a: "" }),
  });
  expectRun(
    await run(p, "check", "--strict"),
    0,
    `run "paddock scan" and then "paddock accept"`,
  );
  p.write("node_modules/stamp/index.js", "");
  expectRun(await p.paddock(["scan"]), 0, `run "paddock accept"`);
  expectRun(await p.paddock(["accept"]), 0);
  assert.deepEqual(lockOf(p, "abilities"), {});
});

Deno.test("a scan before the install fails, and one of a part of it warns", async () => {
  using p = project(dependingOn("pad", "stamp"));
  expectRun(await p.paddock(["scan"]), 2, "Cannot scan 2 packages");
  write(p, npmPackage("pad", ""));
  expectRun(await p.paddock(["scan"]), 0, "lacks, such as stamp.");
});

Deno.test("a name that package.json gives to one of Node's modules counts", async () => {
  const imports = {
    "#a": { node: "child_process" },
    "#b": "node:fs",
    "#c": "path",
  };
  using p = project({
    ...dependingOn("pad"),
    ...filesOf("pad", "1.0.0", { manifest: { imports } }),
  });
  expectRun(
    await p.paddock(["scan"]),
    1,
    "ability run",
    "ability write",
    "2 abilities",
  );
});

Deno.test("a damaged lock, and reports of two commands, are refused with what to do", async () => {
  using p = project({ "a_test.js": tests({ a: "" }) });
  expectRun(await run(p, "learn", "--report=learn.json"), 0);
  expectRun(await p.paddock(["scan", "--report=scan.json"]), 0);
  expectRun(
    await p.paddock(["merge", "learn.json", "scan.json"]),
    2,
    "of learn and scan. Give those of one",
  );
  p.write("paddock.lock", {
    ...JSON.parse(p.read("paddock.lock")),
    abilities: 3,
  });
  expectRun(await p.paddock(["scan"]), 2, "found 3.\nCorrect that line");
});

Deno.test("what one machine lacks or has alone is no drift, and packages tells what ran from what did not", async () => {
  const addon = (name, os) => ({
    [`node_modules/${name}/package.json`]: { name, version: "1.0.0", os: [os] },
    [`node_modules/${name}/a.node`]: "\0",
  });
  using p = project({
    ...dependingOn("pad", "stamp", "linter"),
    ...npmPackage("pad", ""),
    ...npmPackage("stamp", `require("child_process");`),
    ...npmPackage("linter", `eval(a);`),
    ...addon("@tool/linux-x64", "linux"),
    "a_test.js": `import "pad";\n` + tests({ a: "" }),
  });
  expectRun(
    await run(p, "learn"),
    0,
    "the abilities of 3 packages, out of 4 installed",
  );
  const lock = p.read("paddock.lock");

  for (const name of ["linter", "@tool"]) {
    Deno.removeSync(p.path(`node_modules/${name}`), { recursive: true });
  }
  write(p, {
    ...addon("@tool/darwin-arm64", "darwin"),
    ...addon("fsevents", "darwin"),
  });
  expectRun(await run(p, "check", "--strict"), 0);
  expectRun(await run(p, "learn"), 0);
  assert.equal(p.read("paddock.lock"), lock);
  expectRun(
    await p.paddock(["packages", "pad", "stamp", "linter", "nowhere"]),
    0,
    "npm:pad (ran in the tests)\n  It has no grant and no ability.",
    "npm:stamp (no test loaded it)\n  can    run",
    "npm:linter (not installed)\n  can    eval",
    `"nowhere" is not installed`,
  );

  write(p, dependingOn("pad", "stamp"));
  expectRun(
    await p.paddock(["accept", "--prune"]),
    0,
    "npm:linter\n  removed  ability eval",
  );
});

Deno.test("a scan warns of code that it cannot download, and leaves data alone", async () => {
  await using registry = startRegistry();
  using p = project({
    "deno.json": { lock: false },
    "data.js": `import "${registry.origin}/none.json" with { type: "json" };`,
  });
  assert.doesNotMatch((await p.paddock(["scan"])).stderr, /download/);
  p.write("code.js", `import "${registry.origin}/none.js";`);
  expectRun(await p.paddock(["scan"]), 0, "Deno could not download 1 module");
});

Deno.test("a merge keeps each ability that a side added, and drops each that a side dropped", () => {
  const lockWith = (abilities) =>
    parseLock(
      JSON.stringify({ version: 4, project: [], packages: {}, abilities }),
      { root: Deno.cwd(), tmp: "/tmp" },
    );
  const merged = (...sides) =>
    JSON.parse(mergeLocks(...sides.map(lockWith)).text).abilities;
  assert.deepEqual(
    merged(
      { "npm:a": ["run", "net"] },
      { "npm:a": ["net"], "npm:b": ["eval"] },
      { "npm:a": ["run", "net", "write"] },
    ),
    { "npm:a": ["net", "write"], "npm:b": ["eval"] },
  );
  assert.deepEqual(merged(undefined, undefined, { "npm:a": ["run"] }), {
    "npm:a": ["run"],
  });
});
