import { toHost } from "../../permissions/policy/policy.ts";
import { isEphemeral } from "../../permissions/policy/portable_values.ts";
import { JSR_HOST, jsrHost } from "../../runner/protocol/remote_modules.ts";

const VERSION = /^v?\d+\.\d+[\w.+-]*$/;

/** Leading segments of a URL's path that name a registry or a scope. The package's name follows them. */
const PREFIX = /^(?:x|npm|gh|jsr|@.*)$/;

/** The package of a remote script: its key, its version if the URL has one, and the URL of its folder. */
export function packageOfUrl(
  script: string,
): { key: string; version?: string; base: string } | undefined {
  const name = /^jsr:\/?(@[^/]+\/[^/@]+)/.exec(script)?.[1];
  if (name) return { key: `jsr:${name}`, base: script };
  const url = /^https?:/.test(script) && URL.parse(script);
  if (!url) return undefined;
  const all = url.pathname.split("/").slice(1);
  const base = (count: number) =>
    `${url.origin}/${all.slice(0, Math.min(count, all.length - 1)).join("/")}`;
  // A mirror may serve the registry below a path of its own.
  const scope = all.findIndex((part) => part.startsWith("@"));
  if ([JSR_HOST, jsrHost()].includes(toHost(url)) && scope >= 0) {
    const [org, name, version] = all.slice(scope);
    return { key: `jsr:${org}/${name}`, version, base: base(scope + 3) };
  }

  // esm.sh puts the number of its own build first.
  const skipped = Number(url.hostname === "esm.sh" && /^v\d+$/.test(all[0]));
  const names = all.slice(skipped);
  const origin = isEphemeral(Number(url.port || 80))
    ? `${url.protocol}//${url.hostname}`
    : url.origin;
  const found = (segments: string[], count: number, version?: string) => ({
    key: [origin, ...segments].join("/"),
    version,
    base: base(skipped + count),
  });
  if (url.hostname.endsWith(".githubusercontent.com")) {
    return found(names.slice(0, 2), 3, names[2]);
  }
  for (const [index, name] of names.entries()) {
    const before = names.slice(0, index);
    const [, stem, version] = /^(.+?)@(.+?)(?:\.[cm]?[jt]sx?)?$/.exec(name) ??
      [];
    if (stem) return found([...before, stem], index + 1, version);
    if (index < names.length - 1 && VERSION.test(name)) {
      return found(before, index + 1, name);
    }
  }
  const count = names.findIndex((name) => !PREFIX.test(name)) + 1;
  return found(names.slice(0, count), count);
}
