// Where Deno gets remote modules from, and where it keeps them.

import { resolve } from "../../support/paths.ts";
import { readIfPresent } from "../../support/text_file.ts";
import { toHost } from "../../permissions/policy/policy.ts";

/** The host of JSR, as the lock writes it whichever mirror a machine uses. */
export const JSR_HOST = "jsr.io:443";

/** The host from which this machine gets JSR's packages. Deno trusts it as it does jsr.io. */
export function jsrHost(): string {
  const mirror = URL.parse(Deno.env.get("JSR_URL") ?? "");
  return mirror ? toHost(mirror) : JSR_HOST;
}

/** The text of a remote module, from the project's `vendor` folder or Deno's cache, if either has it. */
export function readRemote(
  module: string,
  { root, denoDir }: { root: string; denoDir?: string },
): string | undefined {
  const { protocol, hostname, port, pathname, search } = new URL(module);
  const scheme = protocol.slice(0, -1);
  const vendored = `${scheme === "http" ? "http_" : ""}${hostname}${
    port && `_${port}`
  }`;
  const hash = process.getBuiltinModule("node:crypto")
    .createHash("sha256").update(pathname + search).digest("hex");
  const host = hostname + (port && `_PORT${port}`);
  const bytes = readIfPresent(resolve(root, "vendor", vendored + pathname)) ??
    (denoDir
      ? readIfPresent(resolve(denoDir, "remote", scheme, host, hash))
      : undefined);
  return bytes && new TextDecoder().decode(bytes);
}
