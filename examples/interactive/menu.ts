/** Lets the user choose with the arrow keys. It takes each read for one key. */
export async function choose(
  items: string[],
  draw: (text: string) => void = console.log,
): Promise<string> {
  const buffer = new Uint8Array(8);
  let at = 0;
  Deno.stdin.setRaw(true);
  try {
    for (;;) {
      draw(
        `\x1b[H\x1b[J${
          items.map((item, index) =>
            index === at ? `\x1b[36m> ${item}\x1b[0m` : `  ${item}`
          ).join("\n")
        }`,
      );
      const key = new TextDecoder().decode(
        buffer.subarray(0, await Deno.stdin.read(buffer) ?? 0),
      );
      if (key === "\r" || key === "") return items[at];
      if (key === "\x1b[B") at = (at + 1) % items.length;
      if (key === "\x1b[A") at = (at + items.length - 1) % items.length;
    }
  } finally {
    Deno.stdin.setRaw(false);
  }
}

if (import.meta.main) {
  console.log(`Chose ${await choose(["oats", "hay", "apples"])}`);
}
