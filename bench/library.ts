import { bestTimes, type Figure, MOD, ratio, Scratch } from "./measure.ts";

/** The cost of importing the library, and of each `test()` call. */
export async function* library(): AsyncGenerator<Figure> {
  using scratch = new Scratch();
  const one = `Deno.test("one", () => {});`;
  const many = (call: string) => `for (let n = 0; n < 10_000; n++) ${call};`;
  scratch.write("deno.json", { permissions: { app: { env: ["APP_*"] } } });
  scratch.write("bare_one.ts", one);
  scratch.write("one.ts", `import "${MOD}";\n${one}`);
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
  const compare = (name: string, rounds: number) =>
    bestTimes(
      [name, `bare_${name}`].map((file) => () =>
        scratch.deno("test", "-A", file)
      ),
      rounds,
    );
  yield ratio(
    "a one-test run that imports mod.ts",
    await compare("one.ts", 31),
    { atMost: 1.1 },
  );
  yield ratio("10,000 test() calls", await compare("many.ts", 11), {
    atMost: 1.2,
  });
}
