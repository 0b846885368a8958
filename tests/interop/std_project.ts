import { project } from "../helpers.ts";

/** A checkout of denoland/std to use in place of JSR. */
const STD = Deno.env.get("PADDOCK_STD");

/** A temporary project that can import @std packages. */
export function stdProject(files, config = {}) {
  const links = STD ? { links: [STD] } : {};
  return project({
    ...files,
    "deno.json": { lock: false, ...links, ...config },
  });
}
