// Greets through a subprocess, by name where it may know the name.

let name = "stranger";
try {
  name = Deno.env.get("GREET_NAME") ?? name;
} catch {
  // The name is a nicety.
}
await new Deno.Command("echo", { args: ["Hello,", name] }).spawn().status;
