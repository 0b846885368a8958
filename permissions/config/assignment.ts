import type { Grants } from "../policy/grants.ts";

/** The profile that a file or a test runs under, and how it got it. */
export interface Assignment {
  /** The resolved profile. */
  grants: Grants;
  /** The profile's name, or `inline`. */
  profile: string;
  /** What chose it: `deno.json:14, rule "tests/**"`. */
  source: string;
  /** What to do about a denial, where that is not to edit the profile. */
  fix?: string;
  /** What a message shows in place of `grants`, where those have many that the user never wrote. */
  shown?: Grants;
  /** Whether it is only a ceiling for learning, and no statement about the test. */
  isCeiling?: boolean;
}

/** The assignments that config makes within one test file. */
export interface FileAssignments {
  /** For imports, hooks, and each test that nothing else applies to. */
  file: Assignment;
  /** For tests whose name matches a regular expression. The last match wins. */
  tests: { pattern: string; label: string; assignment: Assignment }[];
}

/** The assignment of a file that config says nothing about. */
export const UNCONFIGURED: Assignment = {
  grants: {},
  profile: "none",
  source: "no rule or default applies",
};

/** Whether config, or the test itself, chose an assignment. */
export function isConfigured({ source }: Assignment): boolean {
  return source !== UNCONFIGURED.source;
}

/**
 * The assignment of a test that names no profile itself. A test in a suite
 * goes by several names.
 */
export function assignmentFor(
  within: FileAssignments,
  names: readonly string[],
): Assignment {
  const rule = within.tests.findLast(({ pattern }) =>
    names.some((name) => new RegExp(pattern, "s").test(name))
  );
  return rule?.assignment ?? within.file;
}

/** Names an assignment: `data (deno.json:14, rule "tests/**")`. */
export function describeAssignment({ profile, source }: Assignment): string {
  return `${profile} (${source})`;
}
