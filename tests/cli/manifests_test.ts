import assert from "node:assert/strict";
import { globSync } from "node:fs";
import deno from "../../deno.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import { OWN_CODE } from "../../support/own_files.ts";
import { VERSION } from "../../support/version.ts";
import { CLI, MOD, project, ROOT } from "../helpers.ts";

Deno.test("the manifests agree on the version and the dependencies", () => {
  assert.deepEqual([deno.version, npm.version], [VERSION, VERSION]);
  const used = globSync(OWN_CODE.map((start) => `${start}**/*.ts`), {
    cwd: ROOT,
  })
    .flatMap((file) =>
      Deno.readTextFileSync(`${ROOT}/${file}`).match(
        /(?<=^(?! \*).*")npm:[^"]+@[^"/]+/gm,
      ) ?? []
    );
  // The build takes the others into its bundles.
  const bundled = Deno.readTextFileSync(`${ROOT}/tools/bundle.ts`);
  assert.deepEqual(
    new Set(
      used.filter((specifier) => !bundled.includes(`import "${specifier}`)),
    ),
    new Set(
      Object.entries(npm.dependencies).map(([name, range]) =>
        `npm:${name}@${range}`
      ),
    ),
  );
});

Deno.test("an older Deno gets one clear line", async () => {
  using p = project({
    "old.js":
      `Object.defineProperty(Deno, "version", { value: { deno: "2.8.3" } });`,
  });
  for (const entry of [CLI, MOD]) {
    const { code, text } = await p.deno([
      "run",
      "-A",
      "--preload=./old.js",
      entry,
    ]);
    assert.deepEqual([code, text], [
      2,
      `Paddock needs Deno 2.9.0 or later, and this is 2.8.3. Run "deno upgrade".\n`,
    ]);
  }
});
