const DATA = new URL("../data/", import.meta.url);

/** The names of the public notes. */
export async function listNotes(): Promise<string[]> {
  const entries = await Array.fromAsync(Deno.readDir(DATA));
  return entries.filter((e) => e.isFile).map((e) => e.name).sort();
}

/** A note's text. */
export function readNote(name: string): Promise<string> {
  return Deno.readTextFile(new URL(name, DATA));
}

/** Writes every public note into one temporary file, and gives its path. */
export async function exportNotes(): Promise<string> {
  const notes = await Promise.all((await listNotes()).map(readNote));
  const path = await Deno.makeTempFile({ suffix: ".md" });
  await Deno.writeTextFile(path, notes.join("\n"));
  return path;
}
