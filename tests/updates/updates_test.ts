import assert from "node:assert/strict";
import { expectRun, lockOf, project } from "../helpers.ts";
import { FILES, HELPERS, NEWER_DAY, UPDATES } from "./updates.ts";

const INSTALL = [
  "install",
  "--ignore-scripts",
  "--prefer-offline",
  "--no-audit",
  "--no-fund",
];

/**
 * Fills a project with one package, as npm would have on a day. Each has its
 * own project, so that no other's grant to a shared dependency hides its drift.
 */
async function install(p, { name, imports, use }, version, day) {
  p.write("package.json", {
    type: "module",
    dependencies: { [name]: version },
  });
  p.write(
    "use_test.js",
    `${HELPERS}${imports}\nDeno.test("use", async () => { ${use} });\n`,
  );
  const { success, stderr } = await new Deno.Command("npm", {
    args: [...INSTALL, `--before=${day}`],
    cwd: p.dir,
  }).output();
  assert(success, new TextDecoder().decode(stderr));
}

/** Puts back the files that a use may have removed. */
function reset(p) {
  for (const [name, content] of Object.entries(FILES)) p.write(name, content);
}

/** Asserts that the use works without Paddock, so that a red is the lock's doing. */
async function expectWorks(p) {
  reset(p);
  expectRun(await p.deno(["test", "-A", "--no-check"]), 0, "1 passed");
}

/**
 * Why the newer version fails the older one's lock: a line for each access, and one for each gained ability.
 * Either way, it must pass under a lock of its own.
 */
async function driftOf(update) {
  using older = project(FILES);
  using newer = project(FILES);
  await install(older, update, update.older, update.olderDay);
  await install(newer, update, update.newer, NEWER_DAY);

  expectRun(await older.paddock(["learn", "--no-check"]), 0);
  newer.write("paddock.lock", older.read("paddock.lock"));
  const check = await newer.paddock(["check", "--no-check", "--format=json"]);
  await expectWorks(older);
  await expectWorks(newer);

  for (const command of [["learn"], ["test", "--locked"]]) {
    reset(newer);
    expectRun(await newer.paddock([...command, "--no-check"]), 0);
  }
  assert.equal(lockOf(newer, "locked"), undefined);

  assert(check.stdout.startsWith("{"), check.text);
  const { rows, scan } = JSON.parse(check.stdout);
  const gains = scan.gains.map(({ ability, source, code = "" }) =>
    `${source.package} ${ability}, ${source.file}:${source.line}  ${code}`
  );
  const drift = rows.flatMap((row) => row.drift).map(
    ({ source, permission, value }) =>
      `${source?.package ?? "project"} ${permission} ${value ?? "(all)"}`,
  );
  if (drift.length + gains.length === 0 && check.code !== 0) {
    drift.push(
      `fails with no drift: ${/^error: .*/m.exec(check.stderr) ?? ""}`,
    );
  }
  return { drift: [...new Set(drift)].sort(), gains };
}

/** Babel and axios gained a dependency that lists the environment, globby looks for `.git`, and vite loads native code. */
const WORTH_A_LOOK = ["@babel/core", "axios", "globby", "vite"];

Deno.test("an update of two years passes the older version's lock, unless it is worth a look", async (t) => {
  const [reds, gained] = [[], []];
  let passed = 0;
  for (const update of UPDATES) {
    const title = `${update.name} ${update.older} to ${update.newer}`;
    await t.step(title, async () => {
      const { drift, gains } = await driftOf(update);
      gained.push(
        ...gains.map((gain) => `gained under ${update.name}: ${gain}`),
      );
      if (drift.length === 0) passed++;
      else reds.push([`red ${title}`, ...drift].join("\n  "));
    });
  }
  const count =
    `${passed} of ${UPDATES.length} updates access nothing new, and ${gained.length} abilities are gained`;
  console.log([...reds, ...gained, count].join("\n"));
  assert.deepEqual(reds.map((red) => red.split(" ")[1]), WORTH_A_LOOK, count);
});
