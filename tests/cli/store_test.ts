import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Lock } from "../../lock/engine/lock.ts";
import { lockData } from "../../lock/file/holders.ts";
import { isGone } from "../../lock/store/is_gone.ts";
import { openLock } from "../../lock/store/open_lock.ts";
import { settleLock } from "../../lock/store/settle.ts";
import { writeLock } from "../../lock/store/write_lock.ts";
import { readLastCheck, startLastCheck } from "../../cli/session/last_check.ts";
import { repository, withGit } from "../git.ts";
import {
  expectRun,
  grantsOf,
  MANUAL,
  npmPackage,
  project,
  tests,
} from "../helpers.ts";

/** The text of a lock, from words such as `alpha:HOST,PORT`. */
function lockText(words) {
  const entries = words.split(" ").filter(Boolean).map((word) =>
    word.split(":")
  )
    .map(([name, variables]) => [`npm:${name}`, { env: variables.split(",") }]);
  return new Lock(lockData(false, new Map(entries)), {}).text;
}

function placesIn(p, folder = ".", config = {}) {
  const root = p.path(folder);
  return {
    root,
    tmp: p.tmp,
    denoDir: p.path("../cache"),
    layers: [{ dir: root, deno: { data: config } }],
  };
}

/** A base, two sides and their merge. Git's own merge of the first conflicts, and that of the second does not. */
const MARKERS = [
  "alpha:HOST gamma:HOST,TOKEN",
  "alpha:HOST,PORT omega:WIDTH",
  "alpha:HOST gamma:HOST,TOKEN omega:PORT",
  "alpha:HOST,PORT omega:PORT,WIDTH",
].map(lockText);
const REPEAT = [
  "alpha:HOST",
  "alpha:HOST,PORT beta:HOST",
  "alpha:HOST beta:WIDTH",
  "alpha:HOST,PORT beta:HOST,WIDTH",
].map(lockText);

withGit(
  "a conflict is settled from git's versions, at each point of a merge, rebase or cherry-pick",
  () => {
    using p = project();
    const git = repository(p, "app/paddock.lock");
    const assertSettled = () =>
      assert.equal(settleLock(placesIn(p, "app")).lock.text, MARKERS[3]);
    git.branches(...MARKERS);
    for (const command of ["rebase", "cherry-pick", "merge"]) {
      assert(!git.try(command, "theirs"));
      assertSettled();
      git("add", ".");
      assertSettled();
      if (command !== "merge") git(command, "--abort");
    }
    git("commit", "-m", "Merge");
    git("commit", "--allow-empty", "-m", "Go on");
    assertSettled();

    // The versions would undo an edit, and the text does not show who has what.
    p.write(
      "app/paddock.lock",
      p.read("app/paddock.lock").replace("WIDTH", "EDITED"),
    );
    assert.throws(assertSettled, /git does not have the versions/);
  },
);

withGit(
  "check advises accept for a key that a merge left twice, and accept unites it",
  async () => {
    using p = project({
      "app/deno.json": {},
      "app/a_test.js": tests({ a: "" }),
    });
    const git = repository(p, "app/paddock.lock");
    git.branches(...REPEAT);
    git("merge", "theirs", "-m", "Merge");
    expectRun(
      await p.paddock(["check", "-c", "app/deno.json"]),
      2,
      /"npm:beta" appears twice.*"paddock accept --config=app\/deno.json"/,
    );
    expectRun(
      await p.paddock(["accept", "-c", "app/deno.json"]),
      0,
      "git add app/paddock.lock",
    );
    assert.equal(p.read("app/paddock.lock"), REPEAT[3]);
  },
);

withGit(
  "a grant that a clean merge put under another package goes back",
  () => {
    using p = project();
    const git = repository(p);
    git.branches(
      ...["old:A,B,C,Z", "new:A,B,C,Z", "old:A,B,C,TOKEN,Z"].map(lockText),
    );
    git("merge", "theirs", "-m", "Merge");
    assert(grantsOf(p)["npm:new"].includes("env TOKEN"));
    assert.equal(
      settleLock(placesIn(p)).lock.text,
      lockText("new:A,B,C,Z old:TOKEN"),
    );

    // What somebody added during the merge is meant.
    p.write("paddock.lock", lockText("new:A,B,C,MORE,TOKEN,Z"));
    git("commit", "--amend", "-am", "Merge");
    assert(!settleLock(placesIn(p)).isSettled);
  },
);

Deno.test("a write waits for another, and keeps what that one changed", async () => {
  using p = project({
    "paddock.lock": lockText("a:A,OLD"),
    "../cache/paddock/paddock-writing": "",
  });
  const opened = openLock(placesIn(p));
  p.write("paddock.lock", lockText("a:A,MINE,OLD"));
  const { lock } = openLock(placesIn(p));
  p.write("paddock.lock", opened.text);

  using other = Deno.openSync(p.path("../cache/paddock/paddock-writing"), {
    write: true,
  });
  other.lockSync(true);
  const written = writeLock(lock, opened);
  await sleep(50);
  p.write("paddock.lock", lockText("a:A b:THEIRS"));
  other.unlockSync();
  await written;
  assert.equal(p.read("paddock.lock"), lockText("a:A,MINE b:THEIRS"));
  assert.deepEqual(p.list(), ["paddock.lock"]);
});

Deno.test("learn keeps a grant that was written while it ran", async () => {
  const write = `Deno.writeTextFileSync("paddock.lock", ${
    JSON.stringify(lockText("b:THEIRS"))
  });`;
  using p = project({
    "paddock.lock": lockText(""),
    "a_test.js": tests({ a: write }),
  });
  expectRun(await p.paddock(["learn", "--no-check"]), 0);
  assert.deepEqual(grantsOf(p), {
    project: ["write ./paddock.lock"],
    "npm:b": ["env THEIRS"],
  });
});

withGit(
  "the last report is refused once what it came from has changed",
  async () => {
    using p = project({
      ...MANUAL,
      ...npmPackage("pad", "process.env.WIDTH;"),
      "a_test.js": `import "pad";`,
      "paddock.lock": lockText("gone:TOKEN"),
    });
    const git = repository(p);
    const check = await p.paddock([
      "check",
      "--no-check",
      "-c",
      "deno.json",
      "--report=../report.json",
    ]);
    expectRun(check, 1, `"paddock accept --config=deno.json"`);
    const report = JSON.parse(p.read("../report.json"));

    const places = placesIn(p);
    const edit = (name) => () =>
      p.write(name, `{ "dependencies": { "a": "1" } }`);
    for (
      const [change, cause] of [
        [edit("README.md"), undefined],
        [() => git("commit", "--allow-empty", "-m", "Start"), "git's HEAD"],
        [edit("package.json"), "the list of dependencies"],
        ...["a_test.js", "node_modules/pad/index.js", "yarn.lock"].map((
          name,
        ) => [edit(name), name]),
      ]
    ) {
      const keep = await startLastCheck(places);
      assert.equal(await readLastCheck(places), undefined);
      await keep(report);
      change();
      assert.equal(
        (await readLastCheck(places)).staleBecause,
        cause && `${cause} has changed since that check`,
      );
    }

    expectRun(await p.paddock(["accept"]), 2, "The last report is out of date");
    expectRun(
      await p.paddock(["accept", "../report.json"]),
      0,
      "1 grant added",
    );
    expectRun(
      await p.paddock(["accept", "--prune"]),
      0,
      "0 grants added | 1 removed",
    );
    assert.deepEqual(grantsOf(p), { "npm:pad": ["env WIDTH"] });
  },
);

Deno.test("isGone() is true only for a package of which the project has no trace", () => {
  const KEYS = [
    "npm:pad",
    "jsr:@std/path",
    "https://deno.land/x/oak",
    "vendor:tool.js",
    "npm:@esbuild/<platform>",
    "(unknown)",
    "project",
  ];
  const [npm, jsr, url, vendor] = KEYS;
  const cached = { "../cache/npm/registry.example/pad/1.0.0/index.js": "" };
  const empty = { "deno.lock": {} };
  for (
    const [files, gone, config] of [
      [{}, [npm, vendor]],
      [empty, [npm, jsr, url, vendor]],
      [empty, [npm, vendor], { lock: false }],
      [{ ...npmPackage("pad", ""), "vendor/tool.js": "" }, []],
      [cached, [vendor]],
      [{ ...cached, ...empty }, [npm, jsr, url, vendor]],
      [{ "package.json": { dependencies: { uninstalled: "1" } } }, [vendor]],
      [{ "package-lock.json": { packages: { "node_modules/pad": {} } } }, [
        vendor,
      ]],
      [{ "yarn.lock": `"@types/pad@^1":\n"left-pad@^1":` }, [npm, vendor]],
      [{ ...empty, "pnpm-lock.yaml": "'@jsr/std__path@1.0.0':\npad@1.0.0:" }, [
        url,
        vendor,
      ]],
      [{ "deno.lock": { remote: { [`${url}@v1.0.0/mod.ts`]: "" } } }, [
        npm,
        jsr,
        vendor,
      ]],
      [empty, [url, vendor], {
        imports: { a: `${npm}@1`, b: `${jsr}@1/join` },
      }],
      [{ ...empty, "../lib/deno.json": { name: "@std/path" } }, [
        npm,
        url,
        vendor,
      ], { links: ["../lib"] }],
      [{ ...empty, "vendor/deno.land/x/oak@v1.0.0/mod.ts": "" }, [
        npm,
        jsr,
        vendor,
      ]],
    ]
  ) {
    using p = project(files);
    const places = placesIn(p, ".", config);
    assert.deepEqual(
      KEYS.filter((key) => isGone(key, places)),
      gone,
      JSON.stringify([files, config]),
    );
  }
});

withGit(
  "diff starts from where the branch left, and says when it finds no lock",
  async () => {
    using p = project({ "app/deno.json": {}, "new/deno.json": {} });
    const git = repository(p, "app/paddock.lock");
    git.branches(...["a:A", "a:A,OURS", "b:THEIRS"].map(lockText));
    // As in a hook, where git would take the project's folder for the top.
    const diff = (cwd, ...args) =>
      p.paddock(["diff", ...args], { cwd, env: { GIT_DIR: p.path(".git") } });
    expectRun(
      await diff("app", "--", "theirs..."),
      0,
      "env OURS\n\n1 grant added | 0 removed",
    );

    expectRun(await diff("new"), 2, "There is no paddock.lock in");
    p.write("new/paddock.lock", lockText(""));
    assert.equal(
      (await diff("new")).text,
      `There is no paddock.lock in "HEAD", and the one on the disk has no grant.\n`,
    );

    git(
      "clone",
      "--depth=1",
      "--no-single-branch",
      `file://${p.dir}`,
      "../shallow",
    );
    p.write("../shallow/app/deno.json", {});
    expectRun(
      await diff("../shallow/app", "origin/theirs"),
      0,
      "itself",
      "2 grants added | 1 removed",
    );
  },
);
