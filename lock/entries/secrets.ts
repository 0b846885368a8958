// Secrets are paths and variables that need a grant which names them. They are
// never free, and no grant of a folder or a prefix covers them.

import { nameToRegExp, readFolder } from "../../support/glob.ts";
import {
  basename,
  dirname,
  isWithin,
  relative,
  resolve,
} from "../../support/paths.ts";
import { fileMatcher } from "../../permissions/config/rules.ts";
import { type LockGrant, permissionOf } from "../file/entry.ts";
import { LOCK_NAME } from "../file/lock_file.ts";
import type { Places } from "../file/places.ts";
import { isFreeVariable } from "../file/variables.ts";

const words = (text: string) => text.trim().split(/\s+/);

/** The names of files and folders that hold credentials, in any folder. */
export const SECRET_NAMES: readonly string[] = words(`
  .env* *.env .dev.vars .secrets secrets.json secrets.yaml secrets.yml
  credentials.json .git .git-credentials .gitconfig .npmrc .yarnrc .yarnrc.yml
  .netrc _netrc .pypirc .pgpass .my.cnf .vault-token .*_history .ssh .gnupg .aws .azure
  .kube .docker .config/gcloud .config/gh Library/Keychains run/secrets id_rsa id_dsa
  id_ecdsa id_ed25519 *.pem *.key *.p12 *.pfx *.jks *.keystore *.kdbx *.tfstate
  *.tfvars`);

/**
 * Files and folders that hold code or config which tools run later. They count
 * as secrets for writing only.
 */
export const RUNS_LATER: readonly string[] = words(`
  .github .gitlab-ci.yml .circleci .buildkite .husky .githooks .vscode
  .devcontainer .claude .cursor deno.json deno.jsonc deno.lock package.json
  package-lock.json paddock.* .paddock node_modules .bashrc .bash_profile
  .profile .zshrc .zprofile`);

/** The names of variables that are a credential, or carry one. */
const SECRET_VARIABLES: readonly string[] = words(`
  *TOKEN* *KEY* *PASS* *SECRET* *AUTH* *CREDENTIAL* *PRIVATE* *SESSION* *COOKIE*
  *WEBHOOK* *CONNECTION* *JWT* *_PWD *_PAT *_SALT *_URL *_URI *_DSN *PROXY
  *SERVICE_ACCOUNT*`);

/** Matches a path that ends in one of `names`. It ignores case, as some file systems do. */
function endingIn(names: readonly string[]): RegExp {
  const sources = names.map((name) =>
    name.split("*").map(RegExp.escape).join("[^/]*")
  );
  return new RegExp(`(?:^|/)(?:${sources.join("|") || "(?!)"})$`, "i");
}

const PATHS = {
  read: endingIn(SECRET_NAMES),
  write: endingIn([...SECRET_NAMES, ...RUNS_LATER]),
};
const VARIABLES = endingIn(SECRET_VARIABLES);

/** These folders hold tools' caches and no packages, so `RUNS_LATER` does not apply in them. */
const CACHE = /[/\\]node_modules[/\\]\.(?:cache|vite|tmp)(?:[/\\]|$)/;

/** The two things that can be done to a secret path. `stat` and `list` count as `read`. */
export type PathUse = keyof typeof PATHS;

/** The secrets of one project: the fixed lists, and what its config adds. */
export class SecretRules {
  static #all = new WeakMap<Places, SecretRules>();
  #places: Places;
  #names: RegExp;
  #variables: RegExp[];
  #isAdded: (path: string) => boolean;
  #isFixture: (path: string) => boolean;
  /**
   * The config, lock, cache and vendor paths that Deno and Paddock load.
   * Writing to any of them needs a grant that names it.
   */
  #loaded: Set<string | undefined>;
  #known = new Map<string, string | undefined>();

  static of(places: Places): SecretRules {
    if (!SecretRules.#all.has(places)) {
      SecretRules.#all.set(places, new SecretRules(places));
    }
    return SecretRules.#all.get(places)!;
  }

  private constructor(places: Places) {
    const { layers = [], root, denoDir } = places;
    const added = layers.map(({ dir, paddock }) => ({
      dir,
      ...paddock?.data.secrets,
    }));
    const isName = (pattern: string) => !/[/\\]/.test(pattern);
    const matcher = (
      patternsOf: (config: typeof added[number]) => readonly string[],
    ) => {
      const all = added.filter((config) => patternsOf(config).length > 0)
        .map((config) =>
          [config.dir, fileMatcher([...patternsOf(config)])] as const
        );
      return (path: string) =>
        all.some(([dir, matches]) => matches(relative(dir, path)));
    };
    this.#places = places;
    this.#names = endingIn(
      added.flatMap(({ paths = [] }) => paths.filter(isName)),
    );
    this.#isAdded = matcher(({ paths = [] }) =>
      paths.filter((path) => !isName(path))
    );
    this.#isFixture = matcher(({ fixtures = [] }) => fixtures);
    this.#variables = added.flatMap(({ variables = [] }) => variables)
      .map((name) => nameToRegExp(name.toUpperCase()));
    this.#loaded = new Set([
      denoDir,
      resolve(root, LOCK_NAME),
      ...layers.flatMap((
        { dir, deno, paddock },
      ) => [deno?.path, paddock?.path, resolve(dir, "vendor")]),
    ]);
  }

  /** The secret that an access touches, if any: see `Operation.secret`. */
  in({ permission, value }: LockGrant): string | undefined {
    const kind = permissionOf(permission);
    if (value === null || value.startsWith("{")) return undefined;
    if (kind === "env") return this.#isVariable(value) ? value : undefined;
    return kind === "read" || kind === "write"
      ? this.#known.getOrInsertComputed(
        `${kind} ${value}`,
        () => this.#inPath(value, kind),
      )
      : undefined;
  }

  /** The secrets now on the disk below a folder. It does not look inside a secret folder or node_modules. */
  *below(folder: string, use: PathUse): Generator<string> {
    for (const { name, isDirectory } of entriesIn(folder)) {
      const path = resolve(folder, name);
      if (this.#inPath(path, use) === path) yield path;
      else if (isDirectory && name !== "node_modules") {
        yield* this.below(path, use);
      }
    }
  }

  #isVariable(name: string): boolean {
    return (VARIABLES.test(name) && !isFreeVariable(name) &&
      !/(?:^|_)no_\w*proxy$|noproxy$/i.test(name)) ||
      this.#variables.some((pattern) => pattern.test(name.toUpperCase()));
  }

  #inPath(path: string, use: PathUse): string | undefined {
    const { root, tmp } = this.#places;
    // A run's temporary folder starts empty.
    if (isWithin(path, tmp) || this.#isFixture(path)) return undefined;
    if (CACHE.test(path)) use = "read";
    // Stop at the project's root: a project inside a folder with a secret's
    // name is not a secret.
    for (let at = path; !isWithin(root, at) && basename(at); at = dirname(at)) {
      const slashed = at.replaceAll("\\", "/");
      if (
        PATHS[use].test(slashed) || this.#names.test(slashed) ||
        (use === "write" && this.#loaded.has(at)) ||
        (this.#isAdded(at) && !this.#isAdded(dirname(at)))
      ) return at;
    }
  }
}

/** A folder's entries, or none if the folder cannot be listed. */
export function entriesIn(folder: string): Deno.DirEntry[] {
  try {
    return readFolder(folder);
  } catch {
    return []; // What this user may not list, no test can.
  }
}
