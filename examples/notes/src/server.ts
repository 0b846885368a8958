import { listNotes, readNote } from "./store.ts";

/** Serves each public note's text at `/<name>`. */
export function serve(): Deno.HttpServer<Deno.NetAddr> {
  const port = Number(Deno.env.get("NOTES_PORT") ?? 0);
  return Deno.serve(
    { hostname: "127.0.0.1", port, onListen() {} },
    async (request) => {
      const name = new URL(request.url).pathname.slice(1);
      return (await listNotes()).includes(name)
        ? new Response(await readNote(name))
        : new Response("Not found", { status: 404 });
    },
  );
}
