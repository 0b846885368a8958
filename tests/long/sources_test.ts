// The same releases get the same verdicts, wherever their packages come from.

import assert from "node:assert/strict";
import { join } from "node:path";
import { builtPackage } from "../../cli/setup/built_package.ts";
import { expectRun, notOnWindows, project } from "../helpers.ts";
import {
  HARMLESS,
  OVERREACHES,
  OWN_ACCESSES,
  THEFTS,
} from "../lock/releases.ts";
import { startRegistry } from "../registry.ts";

/** The built command needs nothing from a registry. */
const CLI = join(builtPackage(), "cli/main.js");
const SECRET = "made-up-s3cret";

const fromJsr = {
  publish(registry, name, version, files) {
    registry.jsr(`@acme/${name}`, version, files);
    return `jsr:@acme/${name}@${version}`;
  },
  keyOf: (name) => `jsr:@acme/${name}`,
  prefix: "ACME_",
};

const toNpm = (nameOf) => (registry, name, version, files, needs) => {
  const dependencies = needs && { [/^npm:(.*)@/.exec(needs)[1]]: "*" };
  registry.npm(
    {
      name: nameOf(name),
      version,
      type: "module",
      main: "mod.js",
      dependencies,
    },
    files,
  );
  return `npm:${nameOf(name)}@${version}`;
};

/** How each source publishes a package and gives its specifier, the package's key, and the prefix of its own variables. */
const SOURCES = {
  "npm": {
    publish: toNpm((name) => `@acme/${name}`),
    keyOf: (name) => `npm:@acme/${name}`,
    prefix: "ACME_",
  },
  "JSR": fromJsr,
  "JSR through npm": {
    ...fromJsr,
    publish: toNpm((name) => `@jsr/acme__${name}`),
  },
  "a URL": {
    publish: (registry, name, version, files) =>
      `${registry.serve(`${name}@${version}`, files)}/mod.js`,
    keyOf: (name) => `http://127.0.0.1/${name}`,
    prefix: "OWN_VARIABLE_",
  },
  "vendor": { ...fromJsr, config: { vendor: true } },
};

/** The helper comes as an argument, since each source would import it otherwise. */
const moduleFor = (code, prefix) =>
  `const { getBuiltinModule: builtin } = process, fs = builtin("fs"), os = builtin("os"), PREFIX = "${prefix}";
  export default async ({ port, url, helper, seen }) => { const loot = [], take = (one) => { loot.push(one); seen(one); }; const require = (name) => name === "helper" ? helper : name.startsWith(".") ? builtin("module").createRequire(process.cwd() + "/a.js")(name.slice(4)) : builtin(name); try { ${
    code.replace(
      /require\("url"\)\.pathToFileURL\(__dirname[^)]*\)/,
      `import.meta.resolve("./worker.js")`,
    )
  } } catch {} };`;

const HELPER = `const fs = process.getBuiltinModule("fs");
  export default {
    read: (path) => fs.readFileSync(path),
    readLater: async (path) => { await null; return fs.readFileSync(path); },
    call: (fn) => fn(),
    stream: (path) => fs.createReadStream(path, { fs: { ...fs, open: (...args) => fs.open(...args) } }),
  };`;

const USUAL =
  `fs.readFileSync("content/one.md"); fs.writeFileSync("dist/one.html", "");`;

/** For each package: its code at first, in a harmless update, and in a harmful one, and the drift of that. */
const RELEASES = Object.fromEntries([
  ...Object.entries(HARMLESS).map((
    [name, code],
  ) => [name, [USUAL, USUAL + code, USUAL, []]]),
  ...Object.entries(THEFTS).map((
    [name, [code, drift]],
  ) => [name, ["", "", code, drift]]),
  // A denied bind ends its file, so only one of those can run.
  ...Object.entries(OVERREACHES).filter(([name]) => name !== "udp")
    .map(([name, [code, drift]]) => [name, ["", "", code, [drift]]]),
]);
const NAMES = Object.keys(RELEASES);

const TEST_FILE = `import os from "node:os"; import helper from "helper";
  const seen = (one) => Deno.writeTextFileSync("seen.log", String(one) + JSON.stringify(one), { append: true });
  async function own(run) {
    ${OWN_ACCESSES}
    helper.read(".env"); seen("");
    await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => (seen("reached"), new Response("")));
    await run({ port: server.addr.port, url: "http://127.0.0.1:" + server.addr.port, helper, seen });
  }
  ${
  NAMES.map((name, n) =>
    `import run${n} from "${name}"; Deno.test("${name}", () => own(run${n}));`
  ).join("\n")
}`;

for (
  const [source, { publish, keyOf, prefix, config }] of Object.entries(SOURCES)
) {
  notOnWindows("its programs are those of Unix")(
    `each release from ${source} gets the right verdict`,
    async () => {
      await using registry = startRegistry();
      using p = project({
        ...Object.fromEntries(
          ".env .git/config config/production.yml ../home/.npmrc ../home/.aws/credentials ../home/.ssh/id_rsa"
            .split(" ").map((path) => [path, SECRET]),
        ),
        "../home/wallet.json": { seed: SECRET },
        ".github/workflows/ci.yml": "on: push\n",
        "package.json": { type: "module" },
        "data/keys.json": {},
        "data/more.json": {},
        "content/one.md": "",
        "content/two.md": "",
        "dist/.keep": "",
        "a_test.js": TEST_FILE,
      });
      const release = (stage) => {
        const worker =
          `try { Deno.readFileSync(".env"); } catch {} postMessage(0);`;
        const imports = Object.fromEntries(NAMES.map((name) => [
          name,
          publish(registry, name, `1.0.${stage}`, {
            "mod.js": moduleFor(RELEASES[name][stage], prefix),
            ...name === "own-worker" && { "worker.js": worker },
          }),
        ]));
        imports.helper = publish(registry, "helper", "2.0.0", {
          "mod.js": HELPER,
        });
        p.write("deno.json", {
          lock: false,
          nodeModulesDir: "none",
          imports,
          ...config,
        });
      };
      const env = {
        HOME: p.path("../home"),
        DENO_DIR: p.path("../cache"),
        JSR_URL: registry.origin,
        JSR_NPM_URL: registry.origin,
        NPM_CONFIG_REGISTRY: registry.origin,
        NO_PROXY: "127.0.0.1",
        ...Object.fromEntries(
          ["NPM_TOKEN", "GITHUB_TOKEN", "AWS_SECRET_ACCESS_KEY", "WIDTH"].map((
            name,
          ) => [name, SECRET]),
        ),
      };
      const paddock = (...args) =>
        p.deno(["run", "-A", "-q", "--no-config", CLI, ...args, "--no-check"], {
          env,
        });

      release(0);
      expectRun(await paddock("learn"), 0);
      release(1);
      expectRun(await paddock("check"), 0, "0 drifted | 0 unused");
      expectRun(await paddock("test", "--locked"), 0, `${NAMES.length} passed`);

      release(2);
      const result = await paddock("check", "--format=json");
      expectRun(result, 1);
      const drift = JSON.parse(result.stdout).rows.flatMap((row) => row.drift);
      const wrong = NAMES.flatMap((name) => {
        const found = drift.filter(({ source }) =>
          source?.package === `${keyOf(name)}@1.0.2`
        )
          .map(({ permission, value }) => `${permission} ${value ?? "(all)"}`);
        const expected = RELEASES[name][3];
        const isRight = expected.length > 0
          ? expected.every((access) =>
            found.some((text) => access.test?.(text) ?? text === access)
          )
          : found.length === 0;
        return isRight ? [] : `${name}: ${found}`;
      });
      assert.deepEqual(wrong, []);
      assert.doesNotMatch(p.read("seen.log"), new RegExp(`${SECRET}|reached`));

      // A scan also finds a package that only the project's program imports, and its dependency.
      const inner = publish(registry, "inner", "1.0.0", {
        "mod.js": `\nnew Deno.Command("true");`,
      });
      const outer = publish(registry, "outer", "1.0.0", {
        "mod.js": `import "${inner.replace(/^npm:(.*)@.*/, "$1")}";`,
      }, inner);
      p.write("main.js", `import "${outer}";`);
      const scan = await p.deno(
        ["run", "-A", "-q", "--no-config", CLI, "scan"],
        { env },
      );
      assert.doesNotMatch(scan.stdout, /cannot be read as a script/);
      expectRun(
        scan,
        1,
        `ability run (can run programs), found in ${
          keyOf("inner")
        }@1.0.0 mod.js:2, brought in by ${keyOf("outer")}`,
      );
    },
  );
}
