import { Scratch } from "./measure.ts";

const KINDS = [
  { profile: "none", body: `JSON.parse("[1]")` },
  {
    profile: { read: ["./data"] },
    body: "Deno.readTextFileSync(`data/${N}.txt`)",
  },
  { profile: { env: ["APP_*"] }, body: "Deno.env.get(`APP_${N}`)" },
  {
    profile: { write: ["{tmp}"] },
    body: "Deno.removeSync(Deno.makeTempFileSync())",
  },
];

/**
 * One-test files in four profiles. The tests do next to nothing, which is the
 * worst case for a runner. With `deny`, two profiles need a process each.
 */
export function suiteOf(
  count: number,
  config: "none" | "allow" | "deny",
): Scratch {
  const scratch = new Scratch();
  const rules = KINDS.map(({ profile }, kind) => ({
    files: `kind${kind}`,
    profile: profile as unknown,
  }));
  if (config === "deny") {
    rules[1].profile = { read: { allow: ["./data"], deny: ["./data/secret"] } };
    rules[2].profile = {
      read: ["./data"],
      env: { allow: ["APP_*"], ignore: ["HOME"] },
    };
  }
  scratch.write("deno.json", config === "none" ? {} : { paddock: { rules } });
  for (let n = 0; n < count; n++) {
    scratch.write(`data/${n}.txt`, "");
    scratch.write(
      `kind${n % 4}/${n}_test.ts`,
      `const N = ${n};\nDeno.test("test ${n}", () => { ${
        KINDS[n % 4].body
      }; });\n`,
    );
  }
  return scratch;
}
