import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { builtPackage } from "../cli/setup/built_package.ts";
import {
  type Figure,
  peakIn,
  PRINT_PEAK,
  ratio,
  Scratch,
  timeInTurn,
} from "./measure.ts";

/** With their dependencies, these are about 200 packages. */
const PACKAGES =
  `axios@1.7.9 chokidar@3.6.0 commander@12.1.0 dotenv@16.4.7 execa@9.5.2 express@4.21.2
  fastify@5.2.0 fs-extra@11.2.0 glob@11.0.0 simple-git@3.27.0 zod@3.24.1`.split(
    /\s+/,
  );

/** A scan of real packages, then of ten copies of them, and what kept results add to a check. */
export async function* scan(): AsyncGenerator<Figure> {
  using app = new Scratch();
  using large = new Scratch();
  const command = join(builtPackage(), "cli/main.js");
  for (const project of [app, large]) {
    project.write("deno.json", { lock: false, nodeModulesDir: "manual" });
    project.write("package.json", { type: "module" });
    project.write(
      "a_test.js",
      `import express from "express"; Deno.test("a", () => void express());`,
    );
  }
  await app.run(
    "npm",
    "install",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
    "--before=2025-01-01",
    ...PACKAGES,
  );
  cpSync(join(app.dir, "node_modules"), join(large.dir, "node_modules"), {
    recursive: true,
  });
  for (let copy = 1; copy < 10; copy++) addCopies(app.dir, large.dir, copy);

  // With a cache folder of its own each time, a scan finds nothing kept.
  const outputs = new Map<Scratch, string>();
  const scanAnew = (project: Scratch) => async () => {
    using cache = new Scratch();
    const args = ["run", "-A", `--preload=${PRINT_PEAK}`, command, "scan"];
    outputs.set(
      project,
      await project.run(
        "env",
        `DENO_DIR=${cache.dir}`,
        Deno.execPath(),
        ...args,
      ),
    );
  };
  for (const project of [app, large]) {
    await project.deno("run", "-A", command, "learn", "--no-check");
  }
  const [few, many] = await timeInTurn([scanAnew(app), scanAnew(large)], 3);
  const [count, more] = [app, large].map((project) =>
    /(\d+) packages scanned/.exec(outputs.get(project)!)![1]
  );
  yield {
    name: `a scan of ${count} packages, with nothing kept`,
    value: few.toSorted((a, b) => a - b)[1],
    unit: " ms",
    atMost: 1000,
  };
  yield ratio(`the same for ${more}`, [many, few], { atMost: 11 });
  yield {
    name: "its peak memory",
    value: peakIn(outputs.get(large)!),
    unit: " MB",
    atMost: 300,
  };

  const lock = JSON.parse(Deno.readTextFileSync(join(app.dir, "paddock.lock")));
  const checkWith = (abilities?: object) => () => {
    app.write("paddock.lock", { ...lock, abilities });
    return app.deno("run", "-A", command, "check", "--no-check");
  };
  const times = await timeInTurn([checkWith(lock.abilities), checkWith()], 15);
  yield ratio(
    "a check of one short test with results kept, over one with no scan",
    times,
    { atMost: 1.05 },
  );
}

/** Copies each package into a scope or under a name of its own. */
function addCopies(from: string, to: string, copy: number): void {
  for (const { name } of Deno.readDirSync(join(from, "node_modules"))) {
    const target = join(to, "node_modules", `${name}-${copy}`);
    if (name.startsWith(".") || existsSync(target)) continue;
    cpSync(join(from, "node_modules", name), target, { recursive: true });
  }
}
