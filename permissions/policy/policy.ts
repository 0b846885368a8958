import { ConfigError, quote } from "../../support/errors.ts";
import { KINDS, type PermissionKind } from "../../support/kinds.ts";
import {
  basename,
  IS_WINDOWS,
  isWithin,
  resolve,
  toPath,
} from "../../support/paths.ts";
import { which } from "../../support/probe.ts";
import { suggest } from "../../support/suggest.ts";
import { covers } from "./covers.ts";
import { toFlags } from "./flags.ts";
import {
  ALL,
  DEFAULT_IMPORTS,
  type Grant,
  type Grants,
  isPathValue,
  listed,
  type ListName,
  same,
} from "./grants.ts";
import { parseHost } from "./host.ts";
import { type Ranked, rankEntries } from "./precedence.ts";

/** What a policy says about one access, and why. */
export interface Explanation {
  /** `"ignore"` refuses the access by pretending that nothing is there. */
  result: ListName;
  /** Whether `result` is `"allow"`. */
  allowed: boolean;
  /** The entry that decided: `true` for a whole kind, absent if none matched. */
  entry?: string | true;
}

const OPEN_DEVICES = /^\/dev\/(?:null|zero|u?random)$|^\/proc\/pressure\//;
const GUARDED = Deno.build.os === "linux"
  ? /^\/(?:dev|proc|sys)(?:\/|$)/
  : /^\/dev(?:\/|$)/;

/**
 * A resolved profile that answers as Deno's sandbox would. Get one from
 * {@linkcode createPolicy} or {@linkcode Config.policy}.
 *
 * @example
 * ```ts
 * import { createPolicy } from "@paddock/test";
 * import { deepEqual, equal } from "node:assert/strict";
 *
 * const policy = createPolicy({ env: { allow: ["APP_*"], deny: ["APP_KEY"] } });
 * equal(policy.allows("env", "APP_PORT"), true);
 * equal(policy.explain("env", "APP_KEY").entry, "APP_KEY");
 * deepEqual(policy.flags(), ["--allow-env=APP_*", "--deny-env=APP_KEY"]);
 * ```
 */
export class Policy {
  /** The policy as plain data, which is also a Deno permission set. */
  readonly grants: Grants;
  /** The folder that relative values resolve against. */
  readonly root: string;
  #ranked = new Map<PermissionKind, Ranked[]>();
  #programs = new Map<string, string>();

  #findProgram: (name: string) => string | undefined;

  /** Wraps grants that are already resolved. `findProgram` stands in for the search of `PATH`. */
  constructor(
    grants: Grants,
    root: string,
    findProgram: (name: string) => string | undefined = which,
  ) {
    this.grants = grants;
    this.root = root;
    this.#findProgram = findProgram;
  }

  /** Whether an access is allowed. Without a value, whether the whole kind is. */
  allows(kind: PermissionKind, value?: string | URL): boolean {
    return this.explain(kind, value).allowed;
  }

  /** The result for an access, and the entry that decided it. */
  explain(kind: PermissionKind, value?: string | URL): Explanation {
    assertKind(kind);
    const { list, entry } = value === undefined
      ? this.#decideKind(kind)
      : this.#decideValue(kind, this.#normalize(kind, value));
    const verdict = { result: list, allowed: list === "allow" };
    return entry === undefined ? verdict : { ...verdict, entry };
  }

  /** The flags that make `deno run` enforce this policy. */
  flags(): string[] {
    return toFlags(this.grants);
  }

  #decideKind(kind: PermissionKind): Verdict {
    const restriction = this.#entries(kind).find((e) => e.list !== "allow");
    const verdict = this.#fallback(kind);
    return verdict.list === "allow" && restriction ? restriction : verdict;
  }

  #decideValue(kind: PermissionKind, value: string): Verdict {
    const entries = this.#entries(kind);
    const verdict = entries.find((item) => this.#matches(kind, item, value)) ??
      this.#fallback(kind);
    if (verdict.list !== "allow") return verdict;

    if (kind === "net" && !value.startsWith("unix:")) {
      // Deny entries are tried again on the resolved address, and always win.
      const { deny } = this.grants.net ?? {};
      if (deny === true) return { list: "deny", entry: true };
      const entry = parseHost(value)?.sort === "ip"
        ? deny?.find((entry) => covers(kind, entry, value))
        : undefined;
      if (entry !== undefined) return { list: "deny", entry };
    }
    if (isGuarded(kind, value)) {
      const isOpen = value.endsWith("/environ")
        ? this.allows("env")
        : same(this.grants, ALL) || (kind === "read" && value === "/dev/tty");
      if (!isOpen) return { list: "deny" };
    }
    return verdict;
  }

  #fallback(kind: PermissionKind): Verdict {
    const list = (["ignore", "deny", "allow"] as const)
      .find((list) => this.grants[kind]?.[list] === true);
    return list ? { list, entry: true } : { list: "deny" };
  }

  #entries(kind: PermissionKind): Ranked[] {
    let ranked = this.#ranked.get(kind);
    if (!ranked) {
      ranked = rankEntries(kind, this.#withImplicitEntries(kind));
      this.#ranked.set(kind, ranked);
    }
    return ranked;
  }

  /** Adds what the runtime adds: default hosts, and no writing to programs. */
  #withImplicitEntries(kind: PermissionKind): Grant {
    const grant = this.grants[kind] ?? {};
    if (kind === "import") return { allow: DEFAULT_IMPORTS, ...grant };
    if (kind !== "write") return grant;
    const programs = listed(this.grants.run?.allow).map((e) => this.#locate(e))
      .filter((program) => isPathValue("run", program));
    return {
      ...grant,
      deny: [...new Set([...listed(grant.deny), ...programs])],
    };
  }

  #matches(kind: PermissionKind, item: Ranked, value: string): boolean {
    if (kind !== "run") return covers(kind, item.entry, value);
    if (item.list === "allow") return this.#locate(item.entry) === value;
    if (isPathValue(kind, item.entry)) return isWithin(value, item.entry);
    const stem = basename(value).replace(/(?<=.)\.[^.]*$/, "").toLowerCase();
    return `${stem}.`.startsWith(`${item.entry.toLowerCase()}.`);
  }

  #locate(program: string): string {
    if (isPathValue("run", program)) return program;
    if (!this.#programs.has(program)) {
      this.#programs.set(program, this.#findProgram(program) ?? program);
    }
    return this.#programs.get(program)!;
  }

  #normalize(kind: PermissionKind, value: string | URL): string {
    if (kind === "net" || kind === "import") return toHost(value);
    if (value instanceof URL) return toPath(value);
    if (isPathValue(kind, value)) return resolve(this.root, value);
    if (kind === "run") return this.#locate(value);
    if (kind === "sys" && value === "username") return "userInfo";
    return kind === "env" && IS_WINDOWS ? value.toUpperCase() : value;
  }
}

/** Whether a path lies where the runtime makes a further check of its own. */
export function isGuarded(kind: PermissionKind, path: string): boolean {
  return (kind === "read" || kind === "write") && GUARDED.test(path) &&
    !OPEN_DEVICES.test(path);
}

/** Whether the runtime opens a path only for a process with every permission. */
export function opensOnlyWithAll(kind: PermissionKind, path: string): boolean {
  return isGuarded(kind, path) && !(kind === "read" && path === "/dev/tty");
}

interface Verdict {
  list: ListName;
  entry?: string | true;
}

/** The `host:port` that a URL reaches. Any other value stays as it is. */
export function toHost(value: string | URL): string {
  const url = String(value).includes("://") ? URL.parse(value) : null;
  if (!url) return String(value);
  const isSecure = url.protocol === "https:" || url.protocol === "wss:";
  return `${url.hostname}:${url.port || (isSecure ? 443 : 80)}`;
}

/** Throws unless a caller's word is a kind of permission. */
export function assertKind(kind: string): void {
  if ((KINDS as readonly string[]).includes(kind)) return;
  throw new ConfigError(
    `Unknown permission ${quote(kind)}.${suggest(String(kind), KINDS)}`,
  );
}
