/**
 * Gives a function that opens `source` from its start, any number of times.
 * Nothing is read until a reader asks, so `source` need never end.
 */
export function keepInput(
  source: ReadableStream<Uint8Array>,
): () => ReadableStream<Uint8Array> {
  const reader = source.getReader();
  // Promises are kept, so that a read which outlasts one run serves the next.
  const chunks: Promise<Uint8Array | undefined>[] = [];
  const read = () => reader.read().then(({ value }) => value?.slice());
  return () => {
    let at = 0;
    return new ReadableStream({
      async pull(controller) {
        const chunk = await (chunks[at++] ??= read());
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
    });
  };
}
