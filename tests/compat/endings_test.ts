import assert from "node:assert/strict";
import { openTerminal } from "@paddock/test";

const killedBy = (signal) =>
  `Deno.kill(Deno.pid, "${signal}"); setInterval(() => {}, 1000)`;

const ENDINGS = [
  ...["SIGUSR2", "SIGALRM", "SIGVTALRM", "SIGIO", "SIGKILL"].map(killedBy),
  "Deno.exit(130)",
  "Deno.exitCode = 255",
  "throw new Error()",
  "await new Promise(() => {})",
  "Deno.stdout.close(); Deno.stderr.close(); Deno.exit(4)",
];

for (const source of ENDINGS) {
  Deno.test(`openTerminal() reports what Deno.Command does for: ${source}`, async () => {
    const script = `data:text/javascript,${encodeURIComponent(source)}`;
    const { code, signal } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", script],
    }).output();
    await using term = await openTerminal(script, { profile: "all" });
    assert.deepEqual(await term.wait(), { code, signal, accesses: [] });
    await assert.rejects(
      term.waitFor("more"),
      new RegExp(`status ${code}${signal ? `, by ${signal}` : "\\n"}`),
    );
  });
}
