import { type Hint, HINTS } from "../entries/trail.ts";

const PARTIAL_HINTS = HINTS.filter((hint) => hint !== "all");

/** What is tried for a test that fails its proof, from the narrowest. */
export const TRIALS: Hint[][] = [
  ...PARTIAL_HINTS.map((hint) => [hint]),
  PARTIAL_HINTS,
  ["all"],
];
