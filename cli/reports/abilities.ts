// What packages can do, in words.

import type {
  Findings,
  Gain,
  ScannedPackage,
} from "../../lock/check/findings.ts";
import type { Ability, CodeAbility } from "../../lock/file/abilities.ts";
import { LOCK_NAME } from "../../lock/file/lock_file.ts";
import { plural } from "./terminal.ts";

const MEANINGS: Record<CodeAbility, string> = {
  native: "can load native code",
  run: "can run programs",
  net: "can use the network",
  write: "can change files",
  eval: "can run code that cannot be read beforehand",
};

/** An ability by its name in the lock, and what that means. */
export function describeAbility(ability: Ability): string {
  const meaning = MEANINGS[ability as CodeAbility] ??
    "a script that an installer runs";
  return `ability ${ability} (${meaning})`;
}

/** A number of abilities, in words. */
export function countAbilities(count: number): string {
  return `${count} ${count === 1 ? "ability" : "abilities"}`;
}

/** Some abilities, by their names in the lock. */
export function listAbilities(can: readonly Ability[]): string {
  return can.map((one) => one.replace(/^install: ([^]*)/, "install ($1)")).join(
    ", ",
  );
}

/** A gained ability, the place that shows it, and how a new package came into the project. */
export function describeGain(
  { ability, source, isUnreadable, broughtBy }: Gain,
): string {
  const [direct, ...through] = broughtBy ?? [];
  return [
    describeAbility(ability),
    `found in ${source.package} ${source.file}:${source.line}`,
    isUnreadable && "which cannot be read as a script",
    broughtBy &&
    (direct ? `brought in by ${direct}` : "a dependency of the project"),
    through.length > 0 && `through ${through.join(", ")}`,
  ].filter(Boolean).join(", ");
}

/** Whether tests have run a package, in a few words. It is `undefined` if it is not installed. */
export function describeLoading(
  scanned?: Pick<ScannedPackage, "isLoaded">,
): string {
  if (!scanned) return "not installed";
  if (scanned.isLoaded === undefined) return "installed";
  return scanned.isLoaded ? "ran in the tests" : "no test loaded it";
}

/** The line with which a passing check or scan says what it has not seen, if there is anything. */
export function describeUnseen(
  { command, scan, packages }: Findings,
): string | undefined {
  if (command === "learn") return undefined;
  if (!scan || scan.isFirst) {
    return `${LOCK_NAME} does not say yet what each package can do. To add that without running any code, run ${
      command === "scan" ? "" : `"paddock scan" and then `
    }"paddock accept".`;
  }
  if (command === "scan") return undefined;
  const entries = new Map(packages.map(({ name, entry }) => [name, entry]));
  const { length } = scan.packages.filter(({ name, can }) => {
    const { run, net, listen } = entries.get(name) ?? {};
    return (can.includes("run") && !run) ||
      (can.includes("net") && !net && !listen);
  });
  return length === 0
    ? undefined
    : `${
      plural(length, "package")
    } can run programs or connect, and no test has seen that happen. "paddock packages" shows what each can do.`;
}
