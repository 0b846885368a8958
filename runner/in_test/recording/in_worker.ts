// The first module of a worker in a recorded process.

import { announceCalls } from "./announce_calls.ts";
import { Journal } from "./journal.ts";
import type { WorkerStart } from "./calls/worker_calls.ts";

/** Has this worker announce its calls. */
export function start({ plan, journal, thread, url }: WorkerStart): void {
  // Deno gives it the location of the wrapper through which it was started.
  if (url && globalThis.location) {
    Object.defineProperty(globalThis, "location", { value: new URL(url) });
  }
  announceCalls(new Journal(journal, thread), plan, true);
}

// An `import` passes the arguments of `start` in the URL's fragment.
// `require()` cannot, so its caller calls `start`.
const { hash } = new URL(import.meta.url);
if (hash) start(JSON.parse(decodeURIComponent(hash.slice(1))));
