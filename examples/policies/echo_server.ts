// Echoes one connection on loopback, and is its own client.

using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
const client = await Deno.connect({
  hostname: "127.0.0.1",
  port: server.addr.port,
});
const peer = await server.accept();
const echoing = peer.readable.pipeTo(peer.writable);

await client.write(new TextEncoder().encode(Deno.args[0]));
await client.closeWrite();
console.log(await new Response(client.readable).text());
await echoing;
