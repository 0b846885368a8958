import { quote } from "../../support/errors.ts";
import { printErr } from "../reports/terminal.ts";
import type { Candidate } from "./candidates.ts";
import type { LearnedProgram } from "./program.ts";

/**
 * Runs a program under each candidate until it passes, and gives that one. If
 * none is verified, it gives the least, and the status of the run that counts.
 */
export async function verifyProgram(
  program: LearnedProgram,
  candidates: Candidate[],
): Promise<{ candidate: Candidate; code: number }> {
  const codes: number[] = [];
  for (const candidate of candidates) {
    printErr(
      candidate.adds
        ? `\nIt exited with ${
          codes.at(-1)
        }. Running it again, with ${candidate.adds}.\n`
        : `\nRunning ${quote(program.script)} again, to verify its flags.\n`,
    );
    const code = await program.startUnder(candidate.grants);
    if (code === 0) return { candidate, code };
    if (program.wasInterrupted(code)) return { candidate: candidates[0], code };
    codes.push(code);
  }
  return { candidate: candidates[0], code: codes[0] };
}
