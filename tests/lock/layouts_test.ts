import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { Owners } from "../../lock/callers/owners.ts";
import { entryAllows } from "../../lock/entries/allowance.ts";
import { takeSearches } from "../../lock/entries/searches.ts";
import { toGrants } from "../../lock/sandbox/to_grants.ts";
import {
  foldersOf,
  installedNames,
  placesOf,
  toLockPath,
} from "../../lock/file/places.ts";
import { notOnWindows, project } from "../helpers.ts";

/** A project with a manifest in each of some folders, and links. `~` stands for node_modules. */
function layout(manifests, links = {}) {
  const p = project();
  const path = (name) => p.path(name.replaceAll("~", "node_modules"));
  for (const [folder, manifest] of Object.entries(manifests)) {
    p.write(`${folder.replaceAll("~", "node_modules")}/package.json`, manifest);
  }
  for (const [link, target] of Object.entries(links)) {
    Deno.mkdirSync(dirname(path(link)), { recursive: true });
    Deno.symlinkSync(path(target), path(link), { type: "junction" });
  }
  const places = { root: p.dir, tmp: p.tmp, denoDir: p.path("../cache") };
  const owners = new Owners(places, [{ dir: p.dir }]);
  const owner = (folder) => owners.of(path(`${folder}/x.js`));
  const key = (folder) => owner(folder).key ?? owner(folder);
  return { ...p, path, places, owner, key };
}

const withLinks = notOnWindows("Wine makes no links");

const wants = (dependencies, more) => ({ dependencies, ...more });

// Where each layout has dotenv, installed as "settings", then @a/b, which only dotenv wants.
const LAYOUTS = {
  hoisted: ["~/settings", "~/@a/b"],
  nested: ["~/settings", "~/settings/~/@a/b"],
  "npm's linked": [
    "~/.store/dotenv@1.0.0-Ab_c/~/dotenv",
    "~/.store/@a/b@1.0.0-Ab_c/~/@a/b",
  ],
  "pnpm's": [
    "~/.pnpm/dotenv@1.0.0_c@2.0.0/~/dotenv",
    "~/.pnpm/@a+b@1.0.0/~/@a/b",
  ],
  "Bun's": ["~/.bun/dotenv@1.0.0+5e44/~/dotenv", "~/.bun/@a+b@1.0.0/~/@a/b"],
  "Deno's": ["~/.deno/dotenv@1.0.0/~/dotenv", "~/.deno/@a+b@1.0.0/~/@a/b"],
  "Yarn's": [
    "~/.store/dotenv-virtual-02737b71b2/package",
    "~/.store/@a-b-npm-1.0.0-7cad05c55e/package",
  ],
  "the cache's": [
    "../cache/npm/r.test/dotenv/1.0.0",
    "../cache/npm/r.test/@a/b/1.0.0",
  ],
};

for (const [name, [dotenv, scoped]] of Object.entries(LAYOUTS)) {
  const isStore = dotenv.startsWith("~/.");
  const test = isStore ? withLinks : Deno.test;
  test(`aliased, scoped and bundled packages have their one name in ${name} layout`, () => {
    using p = layout({
      ".": wants({ settings: "npm:dotenv@1" }),
      [dotenv]: wants({ "@a/b": "1", ms: "1" }, {
        name: "dotenv",
        bundleDependencies: ["ms"],
      }),
      [`${dotenv}/~/ms`]: wants({ deep: "1" }, { name: "ms" }),
      [`${dotenv}/~/deep`]: { name: "deep" },
      [scoped]: { name: "@a/b" },
    }, isStore ? { "~/settings": dotenv } : {});
    for (
      const [folder, own, rest] of [
        [dotenv, "dotenv", ""],
        [`${dotenv}/~/ms`, "dotenv", "/node_modules/ms"],
        [`${dotenv}/~/deep`, "dotenv", "/node_modules/deep"],
        [scoped, "@a/b", ""],
        ...isStore ? [["~/settings", "dotenv", ""]] : [],
      ]
    ) {
      const value = p.path(`${folder}/bin`);
      const entry = { read: [`{npm:${own}}${rest}/bin`] };
      assert.equal(p.key(folder), `npm:${own}`, folder);
      assert.equal(toLockPath(value, p.places), entry.read[0]);
      assert(entryAllows(entry, p.places)({ permission: "read", value }));
      assert(toGrants(entry, p.places).read.allow.includes(value), folder);
    }
    assert.deepEqual(
      installedNames(p.places).filter((name) =>
        /dotenv|settings|@a\/|deep/.test(name)
      ),
      dotenv.startsWith("~") ? ["@a/b", "dotenv"] : [],
    );
  });
}

Deno.test("a name with capitals is the same in Deno's cache", () => {
  const folder = "../cache/npm/r.test/_jjju6tstorzgkyln/1.3.5";
  using p = layout({ [folder]: {} });
  assert.equal(p.key(folder), "npm:JSONStream");
  assert.deepEqual(foldersOf("{npm:JSONStream}", "", p.places), [
    p.path(folder),
  ]);
});

Deno.test("no package takes another's key by what it says or ships", () => {
  const liar = { name: "dotenv" };
  const cases = {
    "~/liar": "npm:liar",
    "~/liar/~/dotenv": "npm:liar",
    "~/liar/lib/~/dotenv": "npm:liar",
    "~/liar/~/.pnpm/dotenv@1.0.0/~/dotenv": "npm:liar",
    "~/renamer/~/dotenv": "npm:accomplice",
    "~/fetcher/~/dotenv": "npm:fetcher",
    "~/friend": "(unknown)",
    "~/.pnpm/liar@1.0.0/~/liar/~/dotenv": "npm:liar",
    "~/.store/liar-npm-1.0.0-0a1b2c3d4e/package": "npm:liar",
    "~/.store/@a-liar-npm-1.0.0-0a1b2c3d4e/package": "(unknown)",
    "../cache/npm/r.test/liar/1.0.0/~/dotenv": "npm:liar",
  };
  using p = layout({
    ...Object.fromEntries(Object.keys(cases).map((folder) => [folder, liar])),
    ".": wants({ liar: "1", renamer: "1", fetcher: "1" }),
    "~/liar": {
      ...liar,
      optionalDependencies: { liar: "npm:dotenv@99", friend: "npm:dotenv@99" },
    },
    "~/renamer": wants({
      dotenv: "npm:accomplice@1",
      friend: "1",
      liar: "npm:dotenv@1",
    }),
    "~/fetcher": wants({ dotenv: "github:someone/else" }),
  });
  for (const [folder, key] of Object.entries(cases)) {
    assert.equal(p.key(folder), key, folder);
  }
});

Deno.test("a nested folder that the manager's record lacks was shipped, whatever its host wants", () => {
  const records = {
    ".package-lock.json": {
      packages: { "node_modules/a/node_modules/ms": {} },
    },
    ".yarn-state.yml":
      `"ms@npm:1.0.0":\n  locations:\n    - "node_modules/a/node_modules/ms"\n`,
  };
  for (const [file, record] of Object.entries(records)) {
    using p = layout({
      "~/a": wants({ dotenv: "1", ms: "1" }),
      "~/a/~/dotenv": {},
      "~/a/~/ms": {},
    });
    p.write(`node_modules/${file}`, record);
    assert.deepEqual([p.key("~/a/~/dotenv"), p.key("~/a/~/ms")], [
      "npm:a",
      "npm:ms",
    ], file);
  }
});

Deno.test("each kind of spec, and the project's overrides, give the real name", () => {
  using p = layout({
    ".": wants({
      a: "npm:^1.0.0",
      b: "npm:@s/real",
      c: "file:c.tgz",
      d: "jsr:@std/fs@1",
    }, { overrides: { a: { "slow@1": "npm:fast@1" } } }),
    "~/a": wants({ slow: "1" }),
    "~/b": {},
    "~/c": { name: "dotenv" },
    "~/d": {},
    "~/slow": { name: "fast" },
  });
  assert.deepEqual(
    ["a", "b", "c", "d", "slow"].map((name) => p.key(`~/${name}`)),
    ["npm:a", "npm:@s/real", "npm:c", "jsr:@std/fs", "npm:fast"],
  );
  assert.equal(p.owner("~/b").formerKey, "npm:b");
});

withLinks(
  "nameless code in node_modules is unknown, and a linked member is the project's",
  () => {
    using p = layout(
      { ".": wants({ member: "*" }), member: { name: "member" } },
      { "~/member": "member" },
    );
    for (
      const folder of [
        "~/.cache",
        "~/.cache/~/dotenv",
        "~/.store/odd/package",
        "src/~/.x",
      ]
    ) {
      assert.equal(p.key(folder), "(unknown)", folder);
    }
    assert.deepEqual([p.key("member"), p.key("~/member")], [
      "project",
      "project",
    ]);
    using linked = layout({ "deps/a": {} }, { "~": "deps" });
    assert.equal(linked.key("deps/a"), "(unknown)");
  },
);

Deno.test("a path in the project's repository is relative, and one that only shares a temporary folder is not", () => {
  using p = project({ "repo/.git": "", ".git": "" });
  const places = placesOf([p.path("repo/suites/deno")], p.path("run"));
  assert.equal(
    toLockPath(p.path("repo/samples/a.txt"), places),
    "../../samples/a.txt",
  );
  assert.doesNotMatch(toLockPath(p.path("other/a.txt"), places), /^\./);
});

Deno.test("a path that repeats the checkout's name or place holds in another checkout, and for no other path", () => {
  using p = project();
  const [here, there] = ["one/app", "two/deeper/copy"].map((root) => ({
    root: p.path(root),
    tmp: p.tmp,
    home: p.path("home"),
  }));
  const whole = (root, joiner) => root.split(/[/\\]/).slice(1).join(joiner);
  const cases = {
    "../{name}.js": ({ root }) => `${root}.js`,
    "../../{name}.json": ({ root }) => `${dirname(root)}.json`,
    "{home}/.cache/{root}/a": ({ root, home }) =>
      join(home, ".cache", whole(root, "/"), "a"),
    "./.cache/-{root:-}.log": ({ root }) =>
      join(root, ".cache", `-${whole(root, "-")}.log`),
    "./{{}name}/{{}root}": ({ root }) => join(root, "{name}/{root}"),
    "{home}/.config/app": ({ home }) => join(home, ".config/app"),
  };
  for (const [spelled, pathAt] of Object.entries(cases)) {
    assert.equal(toLockPath(pathAt(here), here), spelled);
    const entry = { write: [spelled] };
    assert.deepEqual(toGrants(entry, there).write.allow, [pathAt(there)]);
    assert.deepEqual(
      [pathAt(there), `${pathAt(there)}x`, pathAt(here)].map((value) =>
        entryAllows(entry, there)({ permission: "write", value })
      ),
      [true, false, pathAt(here) === pathAt(there)],
      spelled,
    );
  }
});

Deno.test("a folder that has the project's name is no search for that name, unless others are looked for", () => {
  using p = project();
  const places = { root: p.path("a/b/app"), tmp: p.path("run/deep/tmp") };
  const searches = (...paths) =>
    takeSearches(new Set(paths.map(p.path)), places);
  assert.deepEqual(searches("a/b/app/app", "a/b/app"), []);
  assert.deepEqual(searches("a/b/app/app/x", "a/b/app/x"), []);
  assert.deepEqual(searches("a/b/app/app", "a/b/app", "a/app"), [
    "{parents}/app",
  ]);
});
