import { fileURLToPath } from "node:url";
import { type Figure, MOD, ratio, Scratch, timeInTurn } from "./measure.ts";

const ONE_TEST = `Deno.test("one", () => {});`;

/** The cost of importing the library's source, and of each `test()` call. */
export async function* library(): AsyncGenerator<Figure> {
  using scratch = new Scratch();
  const many = (call: string) => `for (let n = 0; n < 10_000; n++) ${call};`;
  scratch.write("deno.json", { permissions: { app: { env: ["APP_*"] } } });
  scratch.write("bare_one.ts", ONE_TEST);
  scratch.write("one.ts", `import "${MOD}";\n${ONE_TEST}`);
  scratch.write(
    "bare_many.ts",
    many(`Deno.test("t" + n, { permissions: { env: ["APP_*"] } }, () => {})`),
  );
  scratch.write(
    "many.ts",
    `import { test } from "${MOD}";\n${
      many(`test("t" + n, { profile: "app" }, () => {})`)
    }`,
  );
  yield added(
    "importing mod.ts from a checkout",
    await compare(scratch, "one.ts", 41),
    70,
  );
  await scratch.paddock("add");
  scratch.write("one.ts", `import "@paddock/test";\n${ONE_TEST}`);
  yield added(
    "importing the copy of `paddock add`",
    await compare(scratch, "one.ts", 41),
    45,
  );
  yield ratio("10,000 test() calls", await compare(scratch, "many.ts", 15), {
    atMost: 1.3,
  });
}

/** The cost of importing the library as npm installs it. */
export async function* installed(): AsyncGenerator<Figure> {
  using scratch = new Scratch();
  scratch.write("package.json", { private: true, type: "module" });
  scratch.write("bare_one.ts", ONE_TEST);
  scratch.write("one.ts", `import "@paddock/test";\n${ONE_TEST}`);
  const checkout = fileURLToPath(new URL(".", MOD));
  const packed = await scratch.run("npm", "pack", "--silent", checkout);
  const [tarball] = /\S+\.tgz/.exec(packed)!;
  await scratch.run("npm", "install", tarball);
  // Beside node_modules Deno checks types on every run, which would hide the import.
  yield added(
    "importing the installed package",
    await compare(scratch, "one.ts", 41, "--no-check"),
    35,
  );
}

/** How many milliseconds something adds to a one-test run: the median of each round's difference. */
function added(
  name: string,
  [subject, baseline]: number[][],
  atMost: number,
): Figure {
  const times = subject.map((time, round) => time - baseline[round]).sort((
    a,
    b,
  ) => a - b);
  const detail = `the bare run takes ${Math.min(...baseline).toFixed()} ms`;
  return { name, value: times[times.length >> 1], unit: " ms", atMost, detail };
}

/** The times of a test file and of its `bare_` twin. */
function compare(
  scratch: Scratch,
  name: string,
  rounds: number,
  ...flags: string[]
): Promise<number[][]> {
  return timeInTurn(
    [name, `bare_${name}`].map((file) => () =>
      scratch.deno("test", "-A", ...flags, file)
    ),
    rounds,
  );
}
