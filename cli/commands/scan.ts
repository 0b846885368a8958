import { ConfigError } from "../../support/errors.ts";
import { Workdir } from "../../runner/launch/workdir.ts";
import { isClean, type ScanFindings } from "../../lock/check/findings.ts";
import type { Places } from "../../lock/file/places.ts";
import { emptyLock, readLock } from "../../lock/store/open_lock.ts";
import { notInstalled } from "../../lock/scan/installed_packages.ts";
import { Args } from "../options/args.ts";
import { CONFIG_FLAGS } from "../options/test_options.ts";
import { REPORT_FLAGS, takeReporter } from "../reports/findings_report.ts";
import { plural, printWarning } from "../reports/terminal.ts";
import { startLastCheck } from "../session/last_check.ts";
import { openSession } from "../session/record.ts";
import { findingsOfScan, scanPackages } from "../session/scan.ts";

/** `paddock scan`: reports each ability of a package that the lock lacks. It runs no code. */
export async function scanCommand(
  argv: string[],
  signal: AbortSignal,
): Promise<number> {
  const args = new Args(argv, {
    ...CONFIG_FLAGS,
    ...REPORT_FLAGS,
    "allow-import": "required",
  });
  const [reporter, hosts] = [takeReporter(args), args.takeList("allow-import")];
  if (args.positional.length > 0) {
    throw new ConfigError(
      `A scan reads every installed package, and takes no names. To see one, run "paddock packages <name>".`,
    );
  }
  using workdir = new Workdir();
  const session = await openSession(args, workdir, signal);
  const { places } = session;
  const lock = readLock(places) ?? emptyLock(places, false);
  const scan = await scanPackages(session, lock, hosts);
  assertInstalled(places, scan);
  const findings = findingsOfScan(scan, lock);
  // With nothing to accept, the report of an earlier check stays.
  if (!isClean(findings) || !lock.data.abilities) {
    await (await startLastCheck(places))(findings);
  }
  reporter.publish(findings, places.root);
  return isClean(findings) ? 0 : 1;
}

/** A scan before the install would pass, with nothing read. One of a partial install only warns. */
function assertInstalled(places: Places, { packages }: ScanFindings): void {
  const keys = new Set(packages.map(({ name }) => name));
  const missing = notInstalled(places, keys);
  if (missing.length === 0) return;
  const message = `Cannot scan ${
    plural(missing.length, "package")
  } that package.json names and node_modules lacks, such as ${
    missing[0]
  }. Install with scripts off, and scan again.`;
  if (keys.values().some((key) => key.startsWith("npm:"))) {
    printWarning(message);
  } else throw new ConfigError(message);
}
