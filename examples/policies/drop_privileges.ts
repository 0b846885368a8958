// Reads its token, then gives up the environment before it runs a plugin.

const hasToken = Deno.env.has("TOKEN");
await Deno.permissions.revoke({ name: "env", variable: "TOKEN" });
console.log(`started ${hasToken ? "with" : "without"} a token`);

const plugin = () => Deno.env.get("TOKEN");
plugin();
