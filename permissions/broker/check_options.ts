import {
  ANY,
  assertOptions,
  choose,
  expected,
  FUNCTION,
  isRecord,
  listOf,
  objectOf,
  oneOf,
  type Schema,
  text,
} from "../../support/data/validate.ts";
import { ConfigError } from "../../support/errors.ts";
import { KINDS } from "../../support/kinds.ts";
import { LEVELS } from "./log.ts";
import type { Decision } from "./types.ts";

const VERDICTS = ["allow", "deny", "grant"];

const OPTIONS: Schema = objectOf({
  rules: listOf(objectOf({
    permission: oneOf(KINDS),
    value: choose((value) =>
      value === null || value instanceof RegExp || typeof value === "function"
        ? undefined
        : typeof value === "string"
        ? text()
        : expected("a string, a RegExp, a function or null")
    ),
    result: oneOf(VERDICTS),
    reason: text(),
    times: choose((value) =>
      Number.isSafeInteger(value) && Number(value) >= 0
        ? undefined
        : expected("a whole number")
    ),
  }, { required: ["result"] })),
  profile: ANY,
  decide: FUNCTION,
  fault: oneOf(["malformed", "wrong-id", "close", "hang"]),
  log: objectOf({ to: ANY, level: oneOf(LEVELS) }, {
    required: ["to"],
  }),
  cwd: ANY,
  root: ANY,
  socket: text(),
});

/** Throws for a mistake in a broker's options. */
export function checkOptions(options: unknown): void {
  assertOptions(OPTIONS, options, "broker");
}

/** A decision as the runtime accepts it. Throws if it is none. */
export function toAnswer(
  decision: Decision,
): { result: "allow" | "deny"; reason?: string } {
  if (typeof decision === "boolean") {
    return { result: decision ? "allow" : "deny" };
  }
  const { result, reason } = isRecord(decision)
    ? decision
    : { result: decision, reason: undefined };
  if (!VERDICTS.includes(result)) {
    throw new ConfigError(
      `Expected decide() to give "allow" or "deny", found ${
        Deno.inspect(decision)
      }`,
    );
  }
  const answer = { result: result === "deny" ? "deny" : "allow" } as const;
  return reason === undefined ? answer : { ...answer, reason: String(reason) };
}
