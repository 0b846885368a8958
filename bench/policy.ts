import { assertNoDenials, fakeSystem, run } from "../mod.ts";
import { type Figure, ratio, Scratch, timeInTurn } from "./measure.ts";

/** The code under test, which also runs as a script's source. */
async function tool(url: string): Promise<void> {
  const body = await Deno.readTextFile("in.txt") + Deno.env.get("NAME");
  await new Deno.Command("true").output();
  const response = await fetch(url, { method: "POST", body });
  await Deno.writeTextFile("out.txt", await response.text());
}

/** One test of a policy, through `fakeSystem` and through `run()` with a broker. */
export async function* policy(): AsyncGenerator<Figure> {
  using scratch = new Scratch();
  const echo = (request: Request) => new Response(request.body);
  await using server = Deno.serve({
    hostname: "127.0.0.1",
    port: 0,
    onListen() {},
  }, echo);
  const url = `http://127.0.0.1:${server.addr.port}/`;
  const profile = {
    read: ["./in.txt"],
    write: ["./out.txt"],
    env: ["NAME"],
    run: ["true"],
    net: ["127.0.0.1"],
  };
  const env = { NAME: "Ada" };
  scratch.write("in.txt", "Hello, ");
  scratch.write("tool.js", `await (${tool})("${url}");`);
  // As under `paddock test`.
  await import("../fixtures/fs/preload.ts");
  const times = await timeInTurn([
    async () => {
      const result = await run("tool.js", {
        cwd: scratch.dir,
        env,
        broker: { profile },
      });
      if (result.code !== 0) throw new Error(result.stderr);
      assertNoDenials(result);
    },
    async () => {
      using system = await fakeSystem({
        profile,
        env,
        files: { "in.txt": "Hello, " },
        programs: { true() {} },
        hosts: { "127.0.0.1": echo },
      });
      await tool(url);
      assertNoDenials(system);
    },
  ], 41);
  yield ratio(
    "a policy test through run() with a broker, over fakeSystem",
    times,
    { atLeast: 20 },
  );
}
