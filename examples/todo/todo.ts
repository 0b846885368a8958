import { emitKeypressEvents } from "node:readline";

/** Lets the user tick off the items of a Markdown list, and gives the exit status. */
export async function todo(path: string): Promise<number> {
  const items = (await Deno.readTextFile(path)).trimEnd().split("\n");
  await edit(items);
  try {
    await Deno.writeTextFile(path, `${items.join("\n")}\n`);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotCapable)) throw error;
    console.error(`Not saved: run with --allow-write=${path}`);
    return 1;
  }
  console.log("✅ Saved");
  return 0;
}

/** Up and down move, space ticks, and enter ends. */
async function edit(items: string[]): Promise<void> {
  const { stdin, stdout } = process;
  let at = 0;
  const draw = () => {
    stdout.cursorTo(0, 0);
    stdout.clearScreenDown();
    for (const [index, item] of items.entries()) {
      const line = item.slice("- ".length, stdout.columns);
      console.log(index === at ? `\x1b[36m> ${line}\x1b[0m` : `  ${line}`);
    }
  };
  const { promise: ended, resolve: end } = Promise.withResolvers<void>();
  const onKey = (_: string, { name }: { name: string }) => {
    if (name === "return") return end();
    if (name === "down") at = Math.min(at + 1, items.length - 1);
    if (name === "up") at = Math.max(at - 1, 0);
    if (name === "space") items[at] = items[at].replace("[ ]", "[x]");
    draw();
  };
  emitKeypressEvents(stdin);
  stdin.setRawMode(true).on("keypress", onKey);
  stdout.on("resize", draw);
  draw();
  await ended;
  stdout.off("resize", draw);
  stdin.setRawMode(false).off("keypress", onKey).pause();
}

if (import.meta.main) Deno.exitCode = await todo(Deno.args[0]);
