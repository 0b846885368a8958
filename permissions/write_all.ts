const encoder = new TextEncoder();

/** Writes all of a text or of some bytes, however little each write takes. */
export function writeAllSync(
  writer: { writeSync(bytes: Uint8Array): number },
  content: string | Uint8Array,
): void {
  let bytes = typeof content === "string" ? encoder.encode(content) : content;
  while (bytes.length > 0) bytes = bytes.subarray(writer.writeSync(bytes));
}
