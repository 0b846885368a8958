// Inside a test file that is being recorded: tells the recorder who is running.

import { disk } from "../../../support/disk.ts";
import type { PermissionKind } from "../../../support/kinds.ts";
import { resolve } from "../../../support/paths.ts";
import { PROFILE_ALLOWS } from "../../../support/probe.ts";
import {
  EXPECT_DENIAL,
  type ExpectDenial,
} from "../../../permissions/policy/denial.ts";
import type { Grants } from "../../../permissions/policy/grants.ts";
import { ownGrants } from "../../../permissions/policy/narrow.ts";
import { Policy } from "../../../permissions/policy/policy.ts";
import type {
  RecordingPlan,
  TestScope,
} from "../../protocol/journal_messages.ts";
import { isPlainSetting } from "../../protocol/plain_setting.ts";
import { announceCalls } from "./announce_calls.ts";
import { Journal } from "./journal.ts";

/** Marks where each test of a file starts and ends. */
export class Recording {
  #journal: Journal;
  #current?: TestScope;
  #outside: TestScope;

  /** Accesses count as Paddock's until {@linkcode Recording.leave}. */
  constructor(outside: TestScope, plan: RecordingPlan, usesNode: boolean) {
    this.#outside = outside;
    this.#journal = new Journal(resolve(plan.journals, String(Deno.pid)), 0);
    this.#journal.write({ type: "file" });
    this.#journal.empty();
    // Child processes are outside the sandbox, and must not inherit the broker.
    for (
      const name of ["DENO_PERMISSION_BROKER_PATH", "DENO_AUDIT_PERMISSIONS"]
    ) Deno.env.delete(name);
    const filled = Object.entries(Deno.env.toObject())
      .filter(([, value]) => !isPlainSetting(value));
    this.#journal.write({
      type: "filled",
      names: filled.map(([name]) => name),
    });
    announceCalls(this.#journal, plan, usesNode);
    const expect: ExpectDenial = ({ permission, value }) => {
      const scope = this.#current!;
      const expected = value instanceof RegExp
        ? {
          permission,
          pattern: [value.source, value.flags] as [string, string],
        }
        : { permission, value };
      const update = (expects: TestScope["expects"]): void => {
        scope.expects = expects;
        if (scope === this.#current) this.#mark(scope);
      };
      update([...scope.expects ?? [], expected]);
      return () => update(scope.expects!.filter((other) => other !== expected));
    };
    Object.defineProperty(globalThis, EXPECT_DENIAL, {
      value: (...args: Parameters<ExpectDenial>) =>
        this.#current && expect(...args),
    });
    Object.defineProperty(globalThis, PROFILE_ALLOWS, {
      value: (kind: PermissionKind, value?: string) =>
        this.#current?.ceilings.some((grants) =>
          new Policy(grants, disk.cwd()).allows(kind, value)
        ),
    });
  }

  pause(): void {
    this.#mark(undefined);
  }

  /** Names the tests that {@linkcode TestScope.inheritedCount} counts. */
  announceInherited(names: string[]): void {
    this.#journal.write({ type: "inherited", names });
  }

  enter(
    test: Pick<TestScope, "test" | "ceilings" | "profile" | "inheritedCount">,
    permissions?: Deno.PermissionOptions,
  ): void {
    const { file, extra } = this.#outside;
    this.#mark({ ...test, file, extra, permissions: ownGrants(permissions) });
  }

  /** Goes back to the file, whose hooks may also use what these grants allow. */
  leave(more: Grants[] = []): void {
    this.#outside.ceilings.push(...more);
    this.#mark(this.#outside);
  }

  #mark(scope: TestScope | undefined): void {
    this.#current = scope;
    this.#journal.write({ type: "scope", scope });
  }
}
