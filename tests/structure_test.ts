import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { posix } from "node:path";
import { ROOT } from "./helpers.ts";

const LAYERS = ["permissions", "snapshot", "fixtures", "runner", "cli"];

/** For each source file, what it imports at run time. */
const GRAPH = new Map(
  globSync(`{${LAYERS}}/**/*.ts`, { cwd: ROOT }).map((file) => {
    const code = Deno.readTextFileSync(`${ROOT}/${file}`).replace(
      /\/\*\*[^]*?\*\//g,
      "",
    );
    const specifiers = [
      ...code.matchAll(
        /(?:^(?:import|export) (?!type )[^;]*?from |\bimport\(\s*)"([.\w][^"]*)"/gm,
      ),
    ].map(([, specifier]) => specifier);
    return [
      file,
      specifiers.map((specifier) =>
        specifier.startsWith(".")
          ? posix.join(file, "..", specifier)
          : specifier
      ),
    ];
  }),
);

function reachedFrom(file) {
  const reached = new Set(GRAPH.get(file));
  for (const next of reached) {
    GRAPH.get(next)?.forEach((further) => reached.add(further));
  }
  return reached;
}

Deno.test("imports point up the layers, with no cycle", () => {
  assert(GRAPH.size > 100);
  const layerOf = (file) => LAYERS.indexOf(file.split("/")[0]);
  for (const [file, imports] of GRAPH) {
    assert.deepEqual(
      imports.filter((other) => layerOf(other) > layerOf(file)),
      [],
      file,
    );
    assert(!reachedFrom(file).has(file), `${file} is in a cycle`);
  }
});

Deno.test("the preload imports no package", () => {
  assert.deepEqual(
    [...reachedFrom("runner/preload.ts")].filter((module) =>
      !GRAPH.has(module) && !module.startsWith("data:")
    ),
    [],
  );
});
