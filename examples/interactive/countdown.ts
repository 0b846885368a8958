// Counts keys for a moment after the first one, then asks for a name.

import { readKeys } from "@paddock/test";

const timeUp = new AbortController();
let count = 0;
console.log("Go!");
for await (const _ of readKeys({ signal: timeUp.signal })) {
  if (count++ === 0) setTimeout(() => timeUp.abort(), 50);
}
console.log(`${prompt("Name?")} pressed ${count}`);
