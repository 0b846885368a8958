import { release } from "./release.ts";

await release(Deno.args);
