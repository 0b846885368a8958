import { formatFailure, messageOf, quote } from "../../support/errors.ts";
import { isPathKind, type PermissionKind } from "../../support/kinds.ts";
import { isWithin, resolve } from "../../support/paths.ts";
import { listCovers } from "../../permissions/policy/covers.ts";
import {
  type Denial,
  describeAccess,
  findDenials,
} from "../../permissions/policy/denial.ts";
import {
  describeList,
  displayEntry,
  isPathValue,
} from "../../permissions/policy/grants.ts";
import { isEphemeral } from "../../permissions/policy/portable_values.ts";
import { knownTmp } from "../../permissions/config/command_context.ts";
import {
  type Assignment,
  describeAssignment,
} from "../../permissions/config/assignment.ts";

/** The test or hook that was denied, and its assignment. */
export interface DenialContext {
  /** How the message starts: `Test "loads settings"`. */
  subject: string;
  assignment: Assignment;
  /** The folder that paths in messages are relative to. */
  root: string;
}

/** The message for a denial, which names the test, the profile, the rule and the fix. */
export function explainDenial(denial: Denial, context: DenialContext): string {
  const { subject, assignment, root } = context;
  const access = denial.unscoped
    ? `unscoped ${denial.permission} access`
    : describeAccess(denial.permission, denial.value);
  const expect = subject.startsWith("Test ")
    ? ", or expect the denial with assertDenied()"
    : "";
  return formatFailure(`${subject} was denied ${access}`, {
    profile: describeAssignment(assignment),
    allows:
      describeList(assignment.shown ?? assignment.grants, "allow", root) ||
      "nothing",
    denies: describeList(assignment.shown ?? assignment.grants, "deny", root),
    fix: (denial.unscoped && denial.permission === "run"
      ? undefined
      : assignment.fix) ?? fixFor(denial, context) + expect,
  });
}

/** Rewrites the message of each denial in what was thrown, keeping its stack. */
export function explainThrown(thrown: unknown, context: DenialContext): void {
  for (const { error, ...denial } of findDenials(thrown)) {
    error.message = explainDenial(denial, context);
  }
  if (thrown instanceof SuppressedError) {
    thrown.message = [...new Set(messagesOf(thrown))].join(
      "\nAnd then, on disposal: ",
    );
  }
}

/** Deno shows neither of the two errors that a failed `using` combines. */
function messagesOf(thrown: unknown): string[] {
  return thrown instanceof SuppressedError
    ? [thrown.suppressed, thrown.error].flatMap(messagesOf)
    : [messageOf(thrown)];
}

function fixFor(denial: Denial, { assignment, root }: DenialContext): string {
  if (denial.permission === "all") {
    return `only the profile "all" opens this file`;
  }
  const kind = denial.permission as PermissionKind;
  const { value } = denial;
  if (denial.unscoped) {
    return kind === "run"
      ? `unset the LD_* and DYLD_* variables for the child, or allow "run": true`
      : `allow "read": true and "write": true, which Deno requires to make a symlink`;
  }
  if (denial.isQuery) {
    return `add the address of the name server that it asks to its "net" list`;
  }
  if (value === undefined) {
    return `allow ${quote(kind)}: true, with no deny list`;
  }

  const grant = assignment.grants[kind];
  const resolved = value !== "<TMP>" && isPathValue(kind, value)
    ? resolve(value)
    : value;
  const entry = lastingEntry(kind, resolved, root);
  if (listCovers(kind, grant?.deny, resolved)) {
    return `take ${quote(displayEntry(kind, resolved, root))} out of what its ${
      quote(kind)
    } list denies`;
  }
  if (listCovers(kind, grant?.allow, resolved)) {
    return `the profile allows this: look at the test's "permissions" option, ` +
      `and for a revoked permission`;
  }
  if (entry === undefined) {
    return `allow "net": true, since the socket's path differs on each run`;
  }
  return assignment.profile === "none"
    ? `give it a profile with ${quote(kind)}: [${quote(entry)}]`
    : `add ${quote(entry)} to its ${quote(kind)} list`;
}

/**
 * The entry to suggest for a resource, which still allows it when its temporary
 * name or port changes on the next run.
 */
function lastingEntry(
  kind: PermissionKind,
  value: string,
  root: string,
): string | undefined {
  const isTemporary = (path: string) =>
    isWithin(path, knownTmp() ?? "/tmp") && !isWithin(path, root);
  if (kind === "net" && value.startsWith("unix:")) {
    return isTemporary(value.slice("unix:".length)) ? undefined : value;
  }
  if (kind === "net") {
    return value.replace(
      /:(\d+)$/,
      (whole, port) => isEphemeral(+port) ? "" : whole,
    );
  }
  return value === "<TMP>" || (isPathKind(kind) && isTemporary(value))
    ? "{tmp}"
    : displayEntry(kind, value, root);
}
