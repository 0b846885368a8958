import assert from "node:assert/strict";
import { posix } from "node:path";
import fc from "fast-check";
import { createPolicy, Policy } from "../../mod.ts";
import { entryAllows } from "../../lock/entries/allowance.ts";
import { toPortableEntry } from "../../lock/entries/to_entry.ts";
import { grantsOf, permissionOf } from "../../lock/file/entry.ts";
import { lockData, testKey } from "../../lock/file/holders.ts";
import { writePerTest } from "../../lock/formats/per_test.ts";
import { parseLock } from "../../lock/store/open_lock.ts";
import { Owners } from "../../lock/callers/owners.ts";
import { toLockPath } from "../../lock/file/places.ts";
import { generalize } from "../../lock/entries/random_names.ts";
import { toGrants } from "../../lock/sandbox/to_grants.ts";
import { GROUPS } from "../../lock/file/variables.ts";
import { intersectGrants, lockName } from "../../runner/protocol/locked.ts";
import { AWKWARD_TEXT } from "../arbitraries.ts";
import { notOnWindows, SEED } from "../helpers.ts";

const PLACES = {
  root: "/home/u/work/app",
  tmp: "/tmp/run/tmp",
  home: "/home/u",
  denoDir: "/home/u/.cache/deno",
};
const stored = (version) =>
  Deno.readTextFileSync(
    new URL(`lock_v${version}/paddock.lock`, import.meta.url),
  );

Deno.test("a lock of format 1 opens whole, for any caller", () => {
  const { files, packages } = JSON.parse(
    parseLock(stored(1), PLACES).text,
  );
  const expected = JSON.parse(stored(1)).files;
  const { load, tests } = expected["tests/a_test.ts"];
  for (const entry of [load, tests.exports, tests.lists]) {
    entry.anyCaller = true;
  }
  expected["tests/a_test.ts"].oldRules = true;
  assert.deepEqual([files, packages], [expected, {}]);
});

Deno.test("a lock of format 2 is written back with its grants as they were, under the old rules", () => {
  assert.equal(
    parseLock(stored(2), PLACES).text,
    stored(2).replace(`"version": 2`, `"version": 4`).replace(
      `"load"`,
      `"oldRules": true,\n      "load"`,
    ),
  );
});

Deno.test("a lock of format 3 keeps its kind, and only its version is rewritten", () => {
  for (const kind of ["per_project", "per_test"]) {
    const text = stored(`3/${kind}`);
    const lock = parseLock(text, PLACES);
    assert.deepEqual([lock.isPerTest, lock.text], [
      kind === "per_test",
      text.replace(`"version": 3`, `"version": 4`),
    ]);
  }
});

Deno.test("a lock of format 4 is written back to the same bytes", () => {
  assert.equal(parseLock(stored(4), PLACES).text, stored(4));
  assert.throws(
    () => parseLock(stored(4).replace(`["net"]`, `["fly"]`), PLACES),
    /paddock.lock:13: Expected native, run/,
  );
});

Deno.test("any name of a test or a package survives the lock", () => {
  fc.assert(
    fc.property(
      fc.array(fc.oneof(AWKWARD_TEXT, fc.constantFrom("__proto__", "//", "1"))),
      (names) => {
        const keys = [null, ...names].flatMap((test) => [
          testKey({ file: "a_test.ts", test }),
          `npm:${test}`,
        ]);
        const data = lockData(
          true,
          new Map(keys.map((key) => [key, { read: ["./*{tmp}"] }])),
        );
        assert.deepEqual(parseLock(writePerTest(data), PLACES).data, data);
      },
    ),
    { seed: SEED },
  );
});

notOnWindows("its places are POSIX paths, and systems_test.ts has real ones")(
  "paths fold to what holds on any machine, and unfold as text",
  () => {
    const cases = {
      "/home/u/work/app/{tmp}*": "./{tmp}*",
      "/home/u/work/app/{*}/{id}{{}": "./{{}*}/{{}id}{{}{}",
      "/home/u/work/lib/a": "../lib/a",
      "/home/u/.ssh": "{home}/.ssh",
      "/home/u/.cache/deno/npm": "{deno-dir}/npm",
      "/etc/hosts": "/etc/hosts",
      [Deno.execPath()]: "{deno}",
    };
    for (const [path, folded] of Object.entries(cases)) {
      const allows = entryAllows({ read: [folded] }, PLACES);
      assert.deepEqual([
        toLockPath(path, PLACES),
        toGrants({ read: [folded] }, PLACES).read.allow,
        [path, `${path}x`].map((value) =>
          allows({ permission: "read", value })
        ),
      ], [folded, [path], [true, false]]);
    }
  },
);

notOnWindows("its places are POSIX paths, and systems_test.ts has real ones")(
  "an entry allows each access that it came from, in any order, and flags for it do too",
  () => {
    const path = fc.tuple(
      fc.constantFrom(
        "/",
        "/home",
        "/home/u",
        "/home/u/work",
        PLACES.root,
        `${PLACES.root}/a`,
        "/tmp/run",
      ),
      fc.array(
        fc.oneof(
          fc.constantFrom("a", ".rc", "{*}", "a b", "0123456789abcdef"),
          fc.nat(40).map(String),
        ),
        { maxLength: 2 },
      ),
    ).map(([folder, names]) => posix.join(folder, ...names));
    const access = fc.oneof(
      {
        weight: 9,
        arbitrary: fc.record({
          permission: fc.constantFrom("stat", "list", "read", "write"),
          value: path,
        }),
      },
      fc.record({
        permission: fc.constant("env"),
        value: fc.constantFrom("CI", "TERM", "TOKEN"),
      }),
    );
    const naming = { places: PLACES, written: new Set(), patterns: [] };
    fc.assert(
      fc.property(
        fc.array(access, { maxLength: 200, size: "max" }),
        (accesses) => {
          const entry = toPortableEntry(accesses, naming);
          assert.deepEqual(
            toPortableEntry(accesses.toReversed(), naming),
            entry,
          );
          const allows = entryAllows(entry, PLACES);
          const policy = new Policy(toGrants(entry, PLACES), "/");
          for (const { permission, value } of accesses) {
            assert(allows({ permission, value }), `${permission} ${value}`);
            assert(policy.allows(permissionOf(permission), value), value);
          }
          // Looking never turns into reading.
          const reaches = new Set(accesses.map(({ permission }) => permission));
          assert(
            grantsOf(entry).every(({ permission }) => reaches.has(permission)),
          );
        },
      ),
      { seed: SEED, numRuns: 60 },
    );
  },
);

Deno.test("two made-up names give one pattern, whatever they share by chance", () => {
  const word = (letters) =>
    fc.string({
      unit: fc.constantFrom(...letters),
      minLength: 6,
      maxLength: 8,
    });
  for (
    const [made, name, pattern] of [
      [word("019"), (part) => `state.json.${part}`, "state.json.{*}"],
      [word("ab1Z"), (part) => `.tmp-${part}.log`, ".tmp-{*}.log"],
      [word("019"), (part) => `build${part}`, "build{*}"],
      [word("019"), (part) => `run-2026-12-23T06-${part}.txt`, "run-{*}.txt"],
    ]
  ) {
    fc.assert(
      fc.property(made, made, (one, other) => {
        fc.pre(one !== other && !/^[a-z]{3,}\d+$/.test(one));
        assert.equal(generalize(name(one), name(other)), pattern);
      }),
      { seed: SEED },
    );
  }
});

Deno.test("no group has a name that holds a secret", () => {
  assert.deepEqual(
    Object.values(GROUPS).flat().filter((name) =>
      /TOKEN|SECRET|PASS|_KEY|\*/.test(name)
    ),
    [],
  );
});

Deno.test("a test's name loses the checkout's path, and nothing like it", () => {
  assert.equal(
    lockName("/app/a file:///app/b /apple /x/app/c", "/app"),
    "{root}/a {root}/b /apple /x/app/c",
  );
});

Deno.test("an entry within a profile allows just what both do", () => {
  for (
    const [kind, entries, values] of [
      ["read", ["/a", "/a/b", "/a/b/c"], ["/a/x", "/a/b/x", "/a/b/c/x", "/z"]],
      ["env", ["A*", "AB*", "ABC"], ["AX", "ABX", "ABC", "Z"]],
      ["net", ["h.test", "h.test:80", "g.test"], [
        "h.test:80",
        "h.test:81",
        "g.test:80",
      ]],
    ]
  ) {
    const list = fc.oneof(
      fc.constant(true),
      fc.subarray(entries),
      fc.subarray(entries),
    );
    fc.assert(
      fc.property(
        list,
        fc.record({ allow: list, deny: fc.subarray(entries) }),
        (wanted, bound) => {
          const [entry, profile] = [wanted, bound].map((grant) =>
            createPolicy({ [kind]: grant })
          );
          const both = new Policy(
            intersectGrants(entry.grants, profile.grants),
            "/",
          );
          for (const value of values) {
            assert.equal(
              both.allows(kind, value),
              entry.allows(kind, value) && profile.allows(kind, value),
              value,
            );
          }
        },
      ),
      { seed: SEED, numRuns: 400 },
    );
  }
});

notOnWindows("its places are POSIX paths, and systems_test.ts has real ones")(
  "a script's package has a key with no version",
  () => {
    const paddock = { data: { own: ["npm:@mine/*"] } };
    const owners = new Owners(PLACES, [{ dir: PLACES.root, paddock }]);
    const cases = {
      "file:///home/u/.cache/deno/npm/mirror.test/@a/b/1.2.3/lib/x.js":
        "npm:@a/b",
      "/home/u/.cache/deno/npm/mirror.test/path/to/b/1.2.3_1/4.5.6/x.js":
        "npm:b",
      "/home/u/work/app/node_modules/.deno/left@2.0.0/node_modules/left/x.js":
        "npm:left",
      "/home/u/work/node_modules/a/node_modules/b/x.js": "npm:b",
      "/home/u/work/app/node_modules/@jsr/std__fs/x.js": "jsr:@std/fs",
      "/home/u/work/app/node_modules/@mine/kit/x.js": "project",
      "/home/u/work/app/node_modules/@paddock/test/x.js": "paddock",
      "https://jsr.io/@std/fs/1.0.0/x.ts": "jsr:@std/fs",
      "https://deno.land/x/oak@v1/x.ts": "https://deno.land/x/oak",
      "https://deno.land/x/oak/x.ts": "https://deno.land/x/oak",
      "https://deno.land/std@0.1.0/fs/x.ts": "https://deno.land/std",
      "https://esm.sh/v135/@a/b@1.0.0/es2022/b.mjs": "https://esm.sh/@a/b",
      "https://cdn.jsdelivr.net/npm/b@1.0.0/+esm":
        "https://cdn.jsdelivr.net/npm/b",
      "https://raw.githubusercontent.com/o/r/main/x.ts":
        "https://raw.githubusercontent.com/o/r",
      "https://libs.test/pad/1.0.0/x.ts": "https://libs.test/pad",
      "file:///home/u/work/app/vendor/deno.land/x/oak@v1/x.ts":
        "https://deno.land/x/oak",
      "file:///home/u/work/app/vendor/pad-1.2.0/x.ts": "vendor:pad",
      "file:///home/u/work/app/my%20src/x.ts": "project",
      "evalmachine.<anonymous>": "(unknown)",
    };
    for (const [script, key] of Object.entries(cases)) {
      const owner = owners.of(script);
      assert.equal(owner.key ?? owner, key, script);
    }
  },
);
