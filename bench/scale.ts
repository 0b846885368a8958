// Time must grow no faster than the suite, and the command must stop when told to.

import { CLI, type Figure, ratio, Scratch, timeInTurn } from "./measure.ts";

const ARGS = ["--no-check", "--parallel"];

/** For each way in which a suite can grow: its usual size, and how to write one of some size. */
const SHAPES: Record<
  string,
  [usual: number, write: (suite: Scratch, size: number) => void]
> = {
  tests: [2000, (suite, size) => {
    writeFixtures(suite, size);
    for (let file = 0; file < 10; file++) {
      suite.write(
        `${file}_test.js`,
        `for (let n = ${file}; n < ${size}; n += 10) Deno.test("t" + n, () => void ${READ});`,
      );
    }
  }],
  files: [40, (suite, size) => {
    for (let n = 0; n < size; n++) {
      suite.write(
        `${n}_test.js`,
        `Deno.test("t", () => void Deno.env.get("APP_${n}"));`,
      );
    }
  }],
  paths: [2000, (suite, size) => {
    writeFixtures(suite, size);
    suite.write(
      "a_test.js",
      `Deno.test("t", () => { for (let n = 0; n < ${size}; n++) ${READ}; });`,
    );
  }],
  packages: [50, (suite, size) => {
    const names = Array.from({ length: size }, (_, n) => `p${n}`);
    suite.write("deno.json", { lock: false, nodeModulesDir: "manual" });
    suite.write("package.json", {
      type: "module",
      dependencies: Object.fromEntries(names.map((name) => [name, "*"])),
    });
    for (const name of names) {
      suite.write(`node_modules/${name}/package.json`, { name });
      suite.write(
        `node_modules/${name}/index.js`,
        `module.exports = () => process.env.FOR_${name};`,
      );
    }
    suite.write(
      "a_test.js",
      names.map((name) =>
        `import ${name} from "${name}"; Deno.test("${name}", () => void ${name}());`
      ).join("\n"),
    );
  }],
};

const READ = "Deno.readFileSync(`data/${n % 200}/${n}`)";

function writeFixtures(suite: Scratch, size: number): void {
  for (let n = 0; n < size; n++) suite.write(`data/${n % 200}/${n}`, "");
}

/** `learn`, `check` and `test --locked` on a suite of ten times the usual size, beside the usual one. */
export async function* scale(): AsyncGenerator<Figure> {
  for (const [name, [usual, write]] of Object.entries(SHAPES)) {
    using small = new Scratch();
    using large = new Scratch();
    write(small, usual);
    write(large, usual * 10);
    for (const kind of ["--per-project", "--per-test"]) {
      for (
        const command of [["learn", kind], ["check"], ["test", "--locked"]]
      ) {
        const times = await timeInTurn(
          [large, small].map((suite) => () =>
            suite.paddock(...command, ...ARGS)
          ),
          1,
          false,
        );
        yield ratio(
          `${command[0]} ${kind} of ${usual * 10} ${name} over ${usual}`,
          times,
          // Under flags, each test's own list holds a prefix for every package's variables.
          { atMost: name === "packages" && kind === "--per-test" ? 16 : 12 },
        );
      }
    }
  }
}

/** The longest that `learn` takes to end after SIGTERM, at several points of a large run. */
export async function* stopping(): AsyncGenerator<Figure> {
  using suite = new Scratch();
  SHAPES.tests[1](suite, 20_000);
  for (const kind of ["--per-project", "--per-test"]) {
    const [[whole]] = await timeInTurn(
      [() => suite.paddock("learn", kind, ...ARGS)],
      1,
    );
    const delays = [];
    for (const share of [0.2, 0.45, 0.6, 0.75]) {
      const child = new Deno.Command(Deno.execPath(), {
        args: ["run", "-A", CLI, "learn", ...ARGS],
        cwd: suite.dir,
        stdout: "null",
        stderr: "null",
      }).spawn();
      let told = Infinity;
      const timer = setTimeout(
        () => (told = performance.now(), child.kill("SIGTERM")),
        whole * share,
      );
      await child.status;
      clearTimeout(timer);
      if (told === Infinity) throw new Error("learn ended before the signal");
      delays.push(performance.now() - told);
    }
    yield {
      name: `stopping learn ${kind} of 20000 tests`,
      value: Math.max(...delays),
      unit: " ms",
      atMost: 1000,
    };
  }
}
