import type { Policy } from "../policy/policy.ts";

/** Entries, or `true` for everything and `false` for nothing. */
export type ProfileList = boolean | readonly string[];

/** What a profile says about one kind: an allow list, or lists by name. */
export type ProfileGrant = ProfileList | {
  /** What is allowed. */
  allow?: ProfileList;
  /** What is denied, even inside an allowed entry. */
  deny?: ProfileList;
  /** What looks absent rather than denied. For `read` and `env` only. */
  ignore?: ProfileList;
};

/** A Deno permission set that may extend others. An omitted kind is denied. */
export interface Profile {
  /** Profiles whose allow, deny and ignore lists this one unites with its own. */
  extends?: string | readonly string[];
  /** Allows every kind that has no allow list of its own here. */
  all?: boolean;
  /** Files and folders to read. */
  read?: ProfileGrant;
  /** Files and folders to write. */
  write?: ProfileGrant;
  /** Hosts, with or without a port. */
  net?: ProfileGrant;
  /** Variable names, or prefixes that end in `*`. */
  env?: ProfileGrant;
  /** Programs, by name or path. */
  run?: ProfileGrant;
  /** System information, by API name. */
  sys?: ProfileGrant;
  /** Dynamic libraries, or folders of them. */
  ffi?: ProfileGrant;
  /** Hosts to import from. When omitted, Deno's default hosts. */
  import?: ProfileGrant;
}

/** A profile by name, written out, or already resolved. */
export type ProfileRef = string | Profile | Policy;

/** Gives a profile to the test files, or the tests, that it matches. */
export interface Rule {
  /** Globs or folders, relative to the config. `!` excludes. Default: all. */
  files?: string | readonly string[];
  /** Test names, in which `*` stands for any text. Default: the whole file. */
  tests?: string | readonly string[];
  /** The profile to give. */
  profile: string | Profile;
}

/** A way in which a policy can defeat itself. */
export type RiskName =
  | "run"
  | "ffi"
  | "write-config"
  | "write-program"
  | "imports-paddock"
  | "unchecked";

/** Accepts a risk that `paddock check` reports. Without `profile` or `files`, everywhere, but `unchecked` needs `files`. */
export interface Acceptance {
  /** Which risk. */
  risk: RiskName;
  /** The profile that may have it. */
  profile?: string;
  /** The test files or entry points that may have it. */
  files?: string | readonly string[];
  /** Why that is fine. */
  reason: string;
}

/** The value of the `paddock` key, or the content of a standalone config file. */
export interface PaddockConfig {
  /** The profile of a file that no rule matches. */
  default?: string | Profile;
  /** Profiles by name. */
  profiles?: Record<string, Profile>;
  /** Rules in order. The last match wins. */
  rules?: readonly Rule[];
  /** The packages that count as the project's own code, such as `npm:@acme/*`. */
  own?: readonly string[];
  /** What the lock takes for a secret, beside its own lists. */
  secrets?: {
    /** Files and folders: a name wherever it lies, or a glob with a `/`, relative to the config. */
    paths?: readonly string[];
    /** Names of variables, in which `*` stands for any text. */
    variables?: readonly string[];
    /** Folders or globs, relative to the config, that hold no real secret. */
    fixtures?: readonly string[];
  };
  /** The risks that are known and accepted. */
  accept?: readonly Acceptance[];
}
