// Serves ./public on loopback, and requests each of its arguments from itself.
// It joins paths carelessly: the sandbox is what stops "..".

await using server = Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen() {},
}, async (request) => {
  try {
    return new Response(
      await Deno.readFile(
        `public${decodeURIComponent(new URL(request.url).pathname)}`,
      ),
    );
  } catch (error) {
    return new Response(null, {
      status: error instanceof Deno.errors.NotCapable ? 403 : 404,
    });
  }
});

for (const path of Deno.args) {
  const response = await fetch(`http://127.0.0.1:${server.addr.port}${path}`);
  await response.bytes();
  console.log(response.status, path);
}
