try {
  console.log(`Language: ${Deno.env.get("LANG")}`);
} catch {
  console.log("Not allowed to look");
}
