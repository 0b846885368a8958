import type { Redaction } from "./types.ts";

/** What is left of a path, and what to put at its end. */
type Pending = [rest: string[], redaction: Redaction];

/** A copy of a value with each matching path replaced. The value is not changed. */
export function redact<T>(value: T, redactions: Record<string, Redaction>): T {
  const pending = Object.entries(redactions).map((
    [path, redaction],
  ): Pending => [path.split("."), redaction]);
  return visit(value, [], pending, new Map()) as T;
}

/** What is left of each path after one key. */
function advance(pending: Pending[], key: string): Pending[] {
  return pending.flatMap(([[head, ...tail], redaction]): Pending[] => {
    if (head !== "**") {
      return head === "*" || head === key ? [[tail, redaction]] : [];
    }
    const skipped = tail.length > 0 ? advance([[tail, redaction]], key) : [];
    return [[[head, ...tail], redaction], ...skipped];
  });
}

/** `copies` holds the containers above, so that a cycle leads to the copy. */
function visit(
  value: unknown,
  path: string[],
  pending: Pending[],
  copies: Map<object, object>,
): unknown {
  const isLeaf = typeof value !== "object" || value === null ||
    ArrayBuffer.isView(value);
  // A path that ends in `**` means every plain value below.
  const match = pending.findLast(([rest]) =>
    rest.length === 0 || (isLeaf && rest.every((key) => key === "**"))
  );
  if (match) {
    return typeof match[1] === "function" ? match[1](value, path) : match[1];
  }
  if (isLeaf) return value;
  if (copies.has(value)) return copies.get(value);
  if (pending.length === 0 && !leadsBack(value, copies)) return value;

  const Pairs = [Headers, URLSearchParams].find((type) =>
    value instanceof type
  );
  if (Pairs) {
    return new Pairs(
      [...value as Headers].map((
        [key, item],
      ): [string, string] => [
        key,
        String(visit(item, [...path, key], advance(pending, key), copies)),
      ]),
    );
  }

  const copy = Array.isArray(value)
    ? []
    : value instanceof Map
    ? new Map()
    : value instanceof Set
    ? new Set()
    : {};
  let hasChanged = false;
  const child = (key: unknown, item: unknown): unknown => {
    const name = typeof key === "object" ? "" : String(key);
    const result = visit(item, [...path, name], advance(pending, name), copies);
    hasChanged ||= !Object.is(result, item);
    return result;
  };
  copies.set(value, copy);
  if (value instanceof Map) {
    for (const [key, item] of value) {
      (copy as typeof value).set(key, child(key, item));
    }
  }
  if (value instanceof Set) {
    [...value].forEach((item, index) =>
      (copy as typeof value).add(child(index, item))
    );
  }
  for (const key of Reflect.ownKeys(value)) {
    const property = Object.getOwnPropertyDescriptor(value, key)!;
    if (value instanceof Error && key === "stack") {
      Object.defineProperty(copy, key, { value: value.stack });
    } else if (!property.enumerable || !("value" in property)) {
      Object.defineProperty(copy, key, property);
    } else {Object.defineProperty(copy, key, {
        ...property,
        value: child(key, property.value),
      });}
  }
  copies.delete(value);
  // An untouched object keeps its internal state, as a Date or a URL must.
  return hasChanged
    ? Object.setPrototypeOf(copy, Object.getPrototypeOf(value))
    : value;
}

/** Whether a value refers to a container above it, whose original must not show. */
function leadsBack(value: object, copies: Map<object, object>): boolean {
  const seen = new Set([value]);
  for (const item of seen) {
    if (copies.has(item)) return true;
    if (ArrayBuffer.isView(item)) continue;
    const own = Object.values(Object.getOwnPropertyDescriptors(item)).map((
      property,
    ) => property.value);
    for (
      const next of [
        ...own,
        ...item instanceof Map || item instanceof Set ? item.values() : [],
      ]
    ) {
      if (typeof next === "object" && next !== null) seen.add(next);
    }
  }
  return false;
}
