/** The `Deno` global as it was on import. A test may hide that, to take a library's branch for Node. */
export const Deno: typeof globalThis.Deno = globalThis.Deno;
