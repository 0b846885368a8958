import assert from "node:assert/strict";
import fc from "fast-check";
import { Lock } from "../../lock/engine/lock.ts";
import { SECTIONS, SYSTEMS } from "../../lock/file/entry.ts";
import { entryWith, lockData, testKey } from "../../lock/file/holders.ts";
import { mergeData } from "../../lock/store/merge_data.ts";
import { parseLock } from "../../lock/store/open_lock.ts";
import { settleLock } from "../../lock/store/settle.ts";
import { repository, withGit } from "../git.ts";
import { project, SEED, THOROUGH } from "../helpers.ts";

const PLACES = { root: Deno.cwd(), tmp: "/tmp/run" };
const PACKAGES = ["npm:a", "npm:b", "npm:c", "npm:d"];
const FILES = ["a_test.ts", "b_test.ts"];
const TESTS = FILES.flatMap((file) =>
  ["x", "y"].map((test) => testKey({ file, test }))
);

/** What a lock can say. A side of a merge turns a few of the base's facts on or off. */
function factOf(isPerTest) {
  const holder = fc.constantFrom(
    ...PACKAGES,
    ...isPerTest ? TESTS : ["project", "./api"],
  );
  const unit = fc.constantFrom(...isPerTest ? FILES : [""]);
  const grant = fc.record({
    holder,
    grant: fc.constantFrom(
      ...["A", "B", "C", "D", "E"].map((value) => ({
        permission: "env",
        value,
      })),
      ...["one", "two"].map((why) => ({ permission: "run", value: null, why })),
    ),
    on: fc.constantFrom(...Array(8).fill(undefined), ...SECTIONS),
  });
  const others = [
    fc.record({ learned: unit, on: fc.constantFrom(...SYSTEMS) }),
    ...isPerTest
      ? [
        fc.record({ old: unit }),
        fc.record({
          holder: fc.constantFrom(...TESTS),
          anyCaller: fc.boolean(),
        }),
      ]
      : [],
  ];
  return fc.oneof({ arbitrary: grant, weight: 6 }, ...others).map((fact) =>
    JSON.stringify(fact)
  );
}

function lockWith(isPerTest, texts) {
  const facts = [...texts].sort().map((text) => JSON.parse(text));
  const data = lockData(isPerTest);
  for (const { holder, grant, on, anyCaller, old, learned } of facts) {
    if (old) data.oldFiles.add(old);
    else if (!holder) {
      data.learnedOn.set(learned, [...data.learnedOn.get(learned) ?? [], on]);
    } else {
      const part = grant && entryWith(
        facts.filter((fact) => fact.holder === holder && fact.on === on)
          .flatMap((fact) => fact.grant ?? []),
      );
      data.entries.set(holder, {
        ...data.entries.get(holder),
        ...on ? { [on]: part } : part,
        ...anyCaller && { anyCaller },
      });
    }
  }
  return parseLock(new Lock(data, PLACES).text, PLACES);
}

const MERGES = fc.boolean().chain((isPerTest) => {
  const facts = (maxLength) =>
    fc.array(factOf(isPerTest), { maxLength, size: "max" });
  const side = fc.tuple(facts(4), fc.array(fc.nat(30), { maxLength: 6 }));
  return fc.tuple(facts(30), side, side).map(([base, ...sides]) =>
    [
      base,
      ...sides.map(([added, dropped]) => [
        ...base.filter((_, at) => !dropped.includes(at)),
        ...added,
      ]),
    ]
      .map((all) => lockWith(isPerTest, new Set(all)))
  );
});

/** Each grant on each system. With `withMarks`, also once for each mark that it has. */
function allowedBy({ grants }, withMarks = false) {
  return new Set(
    grants.flatMap(({ holder, permission, value, on, marks }) =>
      SYSTEMS.filter((system) =>
        !on || on === system || (on === "unix" && system !== "windows")
      )
        .flatMap((system) =>
          ["", ...withMarks ? marks : []].map((mark) =>
            `${holder} ${permission} ${value} ${system} ${mark}`
          )
        )
    ),
  );
}

function assertNoNewGrant(merged, ours, theirs) {
  const had = allowedBy(ours, true).union(allowedBy(theirs, true));
  assert.deepEqual([...allowedBy(merged, true).difference(had)], []);
}

function assertMerge(merged, [base, ours, theirs]) {
  assertNoNewGrant(merged, ours, theirs);
  const expected = (was, a, b) =>
    a.intersection(b).union(a.union(b).difference(was));
  assert.deepEqual(
    allowedBy(merged),
    expected(...[base, ours, theirs].map((lock) => allowedBy(lock))),
  );
}

const merge = (...locks) =>
  new Lock(mergeData(...locks.map(({ data }) => data)), PLACES);

Deno.test("mergeData() keeps what both sides have or one added, and nothing else", () => {
  fc.assert(
    fc.property(MERGES, ([base, ours, theirs]) => {
      const merged = merge(base, ours, theirs);
      assertMerge(parseLock(merged.text, PLACES), [base, ours, theirs]);
      assert.equal(merge(base, theirs, ours).text, merged.text);
      assert.deepEqual(
        JSON.parse(merge(base, ours, base).text, sorted),
        JSON.parse(ours.text, sorted),
      );
    }),
    { seed: SEED, numRuns: THOROUGH ? 20_000 : 150 },
  );
});

const sorted = (key, value) => key === "learnedOn" ? value.toSorted() : value;

Deno.test("mergeData() does not count a system as learned for the other side's new grant", () => {
  const lock = (learnedOn, ...names) =>
    parseLock(
      JSON.stringify({
        version: 3,
        learnedOn,
        project: names.map((env) => ({ env })),
        packages: {},
      }),
      PLACES,
    );
  const [base, ported] = [lock(["linux"]), lock(["linux", "windows"])];
  const systemsWith = (theirs) =>
    merge(base, ported, theirs).data.learnedOn.get("");
  assert.deepEqual(systemsWith(base), ["linux", "windows"]);
  assert.deepEqual(systemsWith(lock(["linux"], "A")), ["linux"]);
});

withGit(
  "after a real git merge, no holder has a grant that it had on neither side",
  () => {
    using p = project();
    const git = repository(p);
    let settled = 0;
    fc.assert(
      fc.property(MERGES, (locks) => {
        git.branches(...locks.map(({ text }) => text));
        git.try("merge", "theirs");
        const { lock, isSettled } = settleLock({ ...PLACES, root: p.dir });
        assertNoNewGrant(lock, locks[1], locks[2]);
        if (isSettled) assertMerge(lock, locks);
        settled += isSettled;
      }),
      { seed: SEED, numRuns: THOROUGH ? 1500 : 15 },
    );
    assert(settled > 3);
  },
);

Deno.test("without git, the text is settled only where it shows whose each grant is", () => {
  const settle = (text) => {
    using p = project({ "paddock.lock": `{ "version": 3, ${text} }` });
    return settleLock({ ...PLACES, root: p.dir }).lock.grants
      .map(({ holder, value, marks }) => [holder, value, ...marks].join(" "));
  };
  const conflict = (...sides) =>
    `"project": [], "packages": { "npm:a": [\n<<<<<<< HEAD\n${
      sides.join("\n=======\n")
    }\n>>>>>>> other\n] }`;
  const [a, b, c] = ["A", "B", "C"].map((env) => JSON.stringify({ env }));
  assert.deepEqual(settle(conflict(a, b)), ["npm:a A", "npm:a B"]);
  assert.deepEqual(
    settle(
      conflict(`${a}\n||||||| base\n${c}`, `${b},\n${c}`).replaceAll(
        "\n",
        "\r\n",
      ),
    ),
    ["npm:a A", "npm:a B"],
  );
  assert.throws(
    () => settle(conflict(`${a}], "npm:b": [`, b)),
    /whose grants are whose.*git checkout/,
  );
  assert.deepEqual(
    settle(
      `"packages": {}, "files": { "f": { "tests": { "t": { "env": ["A"], "anyCaller": true } }, "oldRules": true }, "f": { "tests": { "t": { "env": ["B"] } } } }`,
    ),
    [`["f","t"] A`, `["f","t"] B`],
  );
  assert.throws(
    () => settle(`"packages": {}, "project": [{ "env": "A", "env": "B" }]`),
    /cannot be united/,
  );
});
