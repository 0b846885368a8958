// How much Paddock reads, so that a huge or damaged file is refused before it fills the memory.

import { ConfigError } from "../errors.ts";

/** How deep a config, lock or report may nest. */
export const MAX_DEPTH = 64;

/** How many values a config may have. Each list and object counts as one too. */
export const MAX_CONFIG_VALUES = 100_000;

/** How many values a lock or report may have. */
export const MAX_LOCK_VALUES = 2_000_000;

/** How many of those one list or object may have. */
export const MAX_ITEMS = 250_000;

/** The largest YAML or script config, in bytes. Their parsers take hundreds of times that in memory. */
export const MAX_SOURCE_SIZE = 512 << 10;

/** How many mistakes an error lists. Validation stops there. */
export const MAX_PROBLEMS = 20;

/** Thrown for a file that is past one of these limits. */
export class LimitError extends ConfigError {}
