import { ROOT } from "./helpers.ts";
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { posix } from "node:path";

/** A file imports only from its own line, and from those above it. */
const ORDER = `
  support support/wrapping support/data support/running_test
  permissions/policy
  permissions/config
  permissions/broker
  permissions/assertions
  snapshot/text
  snapshot/store
  snapshot/update
  snapshot/assertions
  fixtures/switches
  fixtures/output
  fixtures/input
  fixtures/screen
  fixtures/tty
  fixtures/tree
  fixtures/program
  fixtures/terminal
  fixtures/sandbox
  fixtures/env fixtures/network fixtures/subprocess
  fixtures/fs/model
  fixtures/fs/api
  fixtures/fs
  fixtures/system
  fixtures
  runner/protocol
  runner/in_test/recording runner/in_test/recording/calls runner/in_test/locked
  runner/in_test
  runner/library
  runner/launch runner/launch/snapshots
  lock/file/npm
  lock/file
  lock/formats
  lock/callers
  lock/entries
  lock/rules
  lock/sandbox
  lock/record
  lock/check
  lock/engine
  lock/store
  lock/scan
  cli/options
  cli/reports
  cli/reports/test_runs
  cli/session
  cli/program
  cli/setup
  cli/commands
  cli .`.trim().split("\n").map((line) => line.trim().split(" "));

const FILES = globSync(
  [
    "mod.ts",
    "register.ts",
    "{support,permissions,snapshot,fixtures,runner,lock,cli}/**/*.ts",
  ],
  { cwd: ROOT },
).map((file) => file.replaceAll("\\", "/"));

const CODE = new Map(FILES.map((file) => [
  file,
  Deno.readTextFileSync(`${ROOT}/${file}`).replace(/\/\*\*[^]*?\*\//g, ""),
]));

const STATIC = /^(?:import|export) (?!type )(?:[^;]*?from )?"([.\w][^"]*)"/gm;
const TYPES = /^(?:import|export) type [^;]*?from "([.\w][^"]*)"/gm;
const DYNAMIC = /\bimport\(\s*"([.\w][^"]*)"/g;

/** For each source file, what it imports in the given ways. */
function graphOf(...patterns) {
  return new Map(
    CODE.entries().map(([file, code]) => [
      file,
      patterns.flatMap((pattern) => [...code.matchAll(pattern)])
        .map(([, name]) =>
          name.startsWith(".") ? posix.join(file, "..", name) : name
        ),
    ]),
  );
}

const GRAPH = graphOf(STATIC, TYPES, DYNAMIC);

function reachedFrom(file, graph) {
  const reached = new Set(graph.get(file));
  for (const next of reached) {
    graph.get(next)?.forEach((further) => reached.add(further));
  }
  return reached;
}

const rankOf = (file) =>
  ORDER.findIndex((folders) => folders.includes(posix.dirname(file)));

Deno.test("imports point up the order of folders", () => {
  assert(FILES.length > 200);
  assert.deepEqual(FILES.filter((file) => rankOf(file) < 0), []);
  assert.deepEqual(
    FILES.flatMap((file) =>
      GRAPH.get(file)
        .filter((other) => CODE.has(other) && rankOf(other) > rankOf(file))
        .map((other) => `${file} imports ${other}`)
    ),
    [],
  );
});

Deno.test("no two modules export one name", () => {
  const EXPORT =
    /^export (?:async )?(?:function\*?|const|class|interface|type) (\w+)/gm;
  const names = FILES.flatMap((file) => [
    ...new Set(CODE.get(file).matchAll(EXPORT).map(([, name]) => name)),
  ]);
  assert(names.length > 1000);
  assert.deepEqual(names.filter((name, at) => names.indexOf(name) < at), []);
});

Deno.test("no file is in a cycle, even through types", () => {
  assert.deepEqual(
    FILES.filter((file) => reachedFrom(file, GRAPH).has(file)),
    [],
  );
});

Deno.test("no folder has more than 15 files", () => {
  const folders = Map.groupBy(FILES, (file) => posix.dirname(file));
  assert.deepEqual([...folders].filter(([, files]) => files.length > 15), []);
});

Deno.test("what a test process loads imports no package, and none of the command", () => {
  const outside = (entry, graph) =>
    [...reachedFrom(entry, graph)].filter((module) =>
      /^(?:runner\/launch|lock|cli)\//.test(module) ||
      !(CODE.has(module) || module === "deno.json")
    );
  for (
    const file of FILES.filter((file) => file.startsWith("runner/in_test"))
  ) {
    assert.deepEqual(outside(file, graphOf(STATIC, DYNAMIC)), [], file);
  }
  // The library may load a package on first use.
  for (const entry of ["mod.ts", "register.ts"]) {
    assert.deepEqual(outside(entry, graphOf(STATIC)), []);
  }
});

Deno.test("a command that runs tests starts without Node's modules, and `test` without the lock's", () => {
  const eager = (name) => [
    ...reachedFrom(`cli/commands/${name}.ts`, graphOf(STATIC)),
  ];
  for (const name of ["test_command", "check", "learn"]) {
    assert.deepEqual(eager(name).filter((own) => /^node:/.test(own)), [], name);
  }
  assert.deepEqual(
    eager("test_command").filter((own) => /^lock\/(?!file\/)/.test(own)),
    [],
  );
});

Deno.test("the lock prints nothing, and one module reaches Deno's private API", () => {
  const having = (pattern) =>
    FILES.filter((file) => pattern.test(CODE.get(file)));
  assert.deepEqual(
    having(/console\.|Deno\.std(?:out|err)/).filter((file) =>
      file.startsWith("lock/")
    ),
    [],
  );
  assert.deepEqual(having(/Deno\.internal|"internal"|Deno\.test\.location/), [
    "support/private_api.ts",
  ]);
});
