import { readKeys } from "@paddock/test";

/** Reads a line without showing it. */
export async function readPassword(): Promise<string> {
  const typed: string[] = [];
  // Raw mode comes first, or a quick typist's first keys would be echoed.
  process.stdin.setRawMode(true);
  try {
    console.log("Password:");
    for await (const key of readKeys()) {
      if (key.name === "enter") break;
      if (key.name === "backspace") typed.pop();
      else typed.push(key.text ?? key.sequence);
    }
  } finally {
    process.stdin.setRawMode(false);
  }
  return typed.join("");
}

if (import.meta.main) {
  console.log(`${(await readPassword()).length} characters`);
}
