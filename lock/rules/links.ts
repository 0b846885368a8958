import { ancestors, basename, dirname, resolve } from "../../support/paths.ts";

/** As many links as Linux follows. */
const MAX_LINKS = 40;

/**
 * Resolves the symlinks in a path, whether or not the target exists. With
 * `noFollow`, a symlink in the last segment is not followed.
 */
export function followLinks(path: string, noFollow = false): string {
  return noFollow && ancestors(path).length > 1
    ? resolve(follow(dirname(path), MAX_LINKS), basename(path))
    : follow(path, MAX_LINKS);
}

function follow(path: string, linksLeft: number): string {
  const real = attempt(() => resolve(Deno.realPathSync(path)));
  if (real || dirname(path) === path) return real ?? path;
  // A dangling symlink still decides where a write would go.
  const at = resolve(follow(dirname(path), linksLeft), basename(path));
  const target = linksLeft > 0 && attempt(() => Deno.readLinkSync(at));
  return target ? follow(resolve(dirname(at), target), linksLeft - 1) : at;
}

function attempt(read: () => string): string | undefined {
  try {
    return read();
  } catch {
    return undefined; // Nothing is there, or it is no link.
  }
}
