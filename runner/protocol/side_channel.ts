// A test process and the recorder can wait for each other only through Deno's
// permission checks, which carry a resource one way, and "allow" or "deny" with a
// reason the other way. Paddock sends two more things through them.
//
// - To put a question of its own, the process reads an environment variable that
//   does not exist. Deno asks the broker, which knows the name.
// - To answer with more than yes or no, the recorder denies with a fixed reason.
//   Deno makes that the message of the error, which the process catches.
//
// in_test/recording/side_channel.ts and lock/record/side_channel.ts are the two ends.

/** Reading this has the recorder read the whole journal and truncate it. */
export const FLUSH_VARIABLE = "PADDOCK_JOURNAL_FULL";

/** Reading this, followed by the thread's number, asks about the `question` of the thread's current call. */
export const QUESTION_VARIABLE = "PADDOCK_ASKS_";

/** The reasons that have the process answer a denied call itself. */
export const REASONS = {
  /** The resource is to appear absent or empty. For a file, the path of a stub to use in its place follows. */
  withheld: "Paddock withholds this, as the lock or the profile says. ",
  /** A change to a variable is to be kept in this thread, or a read is to see that change. */
  local: "Paddock keeps this change to the variable inside the test",
  /** A listing of the environment is to show only the variables that the profile allows. */
  partial: "Paddock lists only the variables that the profile allows",
} as const;

/** The name of one of {@linkcode REASONS}. */
export type Reason = keyof typeof REASONS;
