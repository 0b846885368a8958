import { AssertionError, formatFailure, quote } from "../../support/errors.ts";
import { promiseState } from "../../support/private_api.ts";
import { assertNoNearMiss } from "./near_miss.ts";
import { Place } from "./redact_place.ts";
import { Secrets } from "./secrets.ts";
import type { Redaction } from "./types.ts";

type Method = (...args: unknown[]) => unknown;

/** The copy of each container above a value, so that a cycle leads to the copy. */
type Copies = ReadonlyMap<object, object>;

/** The methods by which an object decides how it shows. */
const INSPECTORS = [
  "Deno.customInspect",
  "Deno.privateCustomInspect",
  "nodejs.util.inspect.custom",
].map(Symbol.for);

const { inspect } = Deno;

/**
 * A copy of a value with each matching path replaced. The value is not changed.
 * It throws for a path into text that an object makes by itself, and
 * with `isStrict` for one that only just misses.
 */
export function redact<T>(
  value: T,
  redactions: Record<string, Redaction>,
  secrets: Secrets = new Secrets(),
  isStrict = false,
): T {
  const redactor = new Redactor(secrets);
  const copy = redactor.visit(value, Place.root(redactions), new Map());
  for (const path of isStrict ? Object.keys(redactions) : []) {
    if (redactor.matched.has(path)) continue;
    assertNoNearMiss(value, path, (keys) => redactor.hasReplaced(keys));
  }
  return copy as T;
}

class Redactor {
  /** The paths that have matched, as written. */
  readonly matched = new Set<string>();
  #secrets: Secrets;
  /** What has been put at each path. An object's own methods may show it again. */
  #placed = new Map<string, unknown>();
  #matches = 0;

  constructor(secrets: Secrets) {
    this.#secrets = secrets;
  }

  hasReplaced(keys: string[]): boolean {
    return this.#placed.has(quote(keys));
  }

  visit(value: unknown, place: Place, copies: Copies): unknown {
    const isPlain = typeof value !== "object" || value === null ||
      ArrayBuffer.isView(value);
    const match = place.redaction(isPlain);
    if (match) {
      this.matched.add(match[1]);
      return this.#replace(value, place.path, match[0]);
    }
    if (isPlain) {
      if (typeof value === "string" || typeof value === "function") {
        const text = typeof value === "string"
          ? value
          : `${Object.keys(value)}`;
        assertNotInside(text, place.namedKeys(true));
      }
      return value;
    }
    if (copies.has(value)) return copies.get(value);
    if (place.isClear && !leadsBack(value, copies)) return value;
    if (value instanceof Promise) {
      const [state, result] = promiseState(value);
      const shown = state === "pending"
        ? result
        : this.visit(result, place, copies);
      if (shown === result) return value;
      const copy = state === "fulfilled"
        ? Promise.resolve(shown)
        : Promise.reject(shown);
      return copy.catch(() => {}), copy;
    }
    return this.#copyPairs(value, place) ?? this.#copy(value, place, copies);
  }

  #replace(value: unknown, path: string[], redaction: Redaction): unknown {
    const key = quote(path);
    this.#matches++;
    if (this.#placed.has(key) && Object.is(this.#placed.get(key), value)) {
      return value;
    }
    const shown = typeof redaction === "function"
      ? redaction(value, path)
      : redaction;
    this.#secrets.add(path, value, shown);
    this.#placed.set(key, shown);
    return shown;
  }

  #copyPairs(value: object, place: Place): object | undefined {
    const Pairs = [Headers, URLSearchParams, FormData].find((type) =>
      value instanceof type
    );
    if (!Pairs) return undefined;
    const copy = new Pairs() as FormData;
    for (const [key, item] of value as FormData) {
      const shown = this.visit(
        item,
        place.at(key, Pairs === Headers),
        new Map(),
      );
      copy.append(key, shown instanceof Blob ? shown : String(shown));
    }
    return copy;
  }

  #copy(value: object, place: Place, above: Copies): object {
    const copy = Array.isArray(value)
      ? []
      : value instanceof Map
      ? new Map()
      : value instanceof Set
      ? new Set()
      : {};
    const copies = new Map(above).set(value, copy).set(copy, copy);
    let hasChanged = false;
    const child = (key: unknown, item: unknown): unknown => {
      const name = typeof key === "object" ? "" : String(key);
      const result = this.visit(item, place.at(name), copies);
      hasChanged ||= !Object.is(result, item);
      return result;
    };
    if (copy instanceof Map) {
      for (const [key, item] of value as typeof copy) {
        const isObject = typeof key === "object";
        copy.set(isObject ? child(key, key) : key, child(key, item));
      }
    } else if (copy instanceof Set) {
      [...value as typeof copy].forEach((item, index) =>
        copy.add(child(index, item))
      );
    }

    const named = place.namedKeys().map(([key]) => key);
    const properties = new Map<string | symbol, PropertyDescriptor>();
    for (const [key, property] of propertiesOf(value)) {
      const isNamed = named.includes(key as string);
      if (property.get) {
        const get = () => child(key, Reflect.get(value, key));
        properties.set(key, { ...property, get });
        // A getter runs only if something shows it, or a path names it.
        if (isNamed) probe(get);
        else if (property.enumerable && !place.isClear) hasChanged = true;
      } else if (
        "value" in property &&
        (property.enumerable || isNamed ||
          (value instanceof Error && key !== "stack"))
      ) {
        properties.set(key, { ...property, value: child(key, property.value) });
      } else properties.set(key, property);
    }
    if (value instanceof Error) this.#hideInError(value, place, properties);
    const methods = [...INSPECTORS, "toJSON"].filter((key) =>
      typeof Reflect.get(value, key) === "function"
    );
    for (const key of methods) {
      // Private fields are on the original alone.
      const selves = hasChanged ? [copy, value] : [value];
      const show = this.#showing(value, key, selves, place, copies);
      properties.set(key, { ...properties.get(key), value: show });
    }
    for (const [key, property] of properties) {
      Object.defineProperty(copy, key, property);
    }
    Object.setPrototypeOf(copy, Object.getPrototypeOf(value));

    const before = this.#matches;
    if (!hasChanged && !place.isClear) {
      if (methods.includes("toJSON")) probe(Reflect.get(copy, "toJSON"));
      if (methods.some((key) => key !== "toJSON")) probe(() => inspect(copy));
    }
    // An untouched object keeps its internal state, as a Date or a URL must.
    return hasChanged || this.#matches > before ? copy : value;
  }

  /** An error's message often quotes its fields, and its stack repeats the message. */
  #hideInError(
    error: Error,
    { path }: Place,
    properties: Map<string | symbol, PropertyDescriptor>,
  ): void {
    const property = properties.get("message");
    const text = String(property?.get?.() ?? property?.value ?? error.message);
    const message = this.#secrets.hide(text, path);
    const stack = String(error.stack).replace(error.message, () => message);
    const { enumerable } = properties.get("stack") ?? {};
    properties.set("message", {
      enumerable: property?.enumerable,
      value: message,
    });
    properties.set("stack", {
      enumerable,
      value: this.#placed.get(quote([...path, "stack"])) ??
        this.#secrets.hide(stack, path),
    });
  }

  /** What stands in for a method by which an object shows itself. */
  #showing(
    value: object,
    key: string | symbol,
    selves: object[],
    place: Place,
    copies: Copies,
  ): Method {
    const method: Method = Reflect.get(value, key);
    return (...args) => {
      let isOpaque = true;
      const visit = (part: unknown) =>
        typeof part === "object" && part !== null
          ? (isOpaque = false, this.visit(part, place, copies))
          : part;
      // One of the arguments is the `inspect` through which it shows its parts.
      const wrappedArgs = args.map((arg) =>
        typeof arg === "function"
          ? Object.assign(
            (part: unknown, ...rest: unknown[]) => arg(visit(part), ...rest),
            arg,
          )
          : arg
      );
      let self = selves[0];
      let result;
      try {
        result = method.apply(self, wrappedArgs);
      } catch (error) {
        if (self === value || error instanceof AssertionError) throw error;
        result = method.apply(self = value, wrappedArgs);
      }
      if (typeof result !== "string") return visit(result);
      const text = this.#secrets.hide(result, place.path);
      if (isOpaque && self === value && text === result) {
        const fields = String(value.constructor).match(/#\w+/g) ?? [];
        assertNotInside(`${text} ${fields}`, place.namedKeys());
      }
      return text;
    };
  }
}

/** An object's own properties, then the getters of its classes as hidden ones. */
function propertiesOf(value: object): Map<string | symbol, PropertyDescriptor> {
  const found = new Map<string | symbol, PropertyDescriptor>();
  for (
    let at = value;
    at && at !== Object.prototype;
    at = Object.getPrototypeOf(at)
  ) {
    for (const key of Reflect.ownKeys(at)) {
      const property = Object.getOwnPropertyDescriptor(at, key)!;
      if (at === value) found.set(key, property);
      else if (property.get && typeof key === "string" && !found.has(key)) {
        found.set(key, { get: property.get });
      }
    }
  }
  return found;
}

/** Runs what may throw for reasons of its own, to see what it would show. */
function probe(show: () => unknown): void {
  try {
    show();
  } catch (error) {
    if (error instanceof AssertionError) throw error;
  }
}

/** Throws if a path goes on with a key that text has, where nothing can be replaced. */
function assertNotInside(text: string, keys: [string, string][]): void {
  const [, path] =
    keys.find(([key]) =>
      new RegExp(`(?<!\\w)${RegExp.escape(key)}(?!\\w)`).test(text)
    ) ?? [];
  if (path === undefined) return;
  throw new AssertionError(formatFailure(
    `Cannot redact ${
      quote(path)
    }: it leads into text, or into an object that shows itself as text`,
    { fix: `redact the whole of that value, or use "filters"` },
  ));
}

/** Whether a value refers to a container above it, whose original must not show. */
function leadsBack(value: object, copies: Copies): boolean {
  const seen = new Set([value]);
  for (const item of seen) {
    if (copies.has(item)) return true;
    if (ArrayBuffer.isView(item)) continue;
    const values = Object.values(Object.getOwnPropertyDescriptors(item)).map((
      property,
    ) => property.value);
    for (
      const next of [
        ...values,
        ...item instanceof Map || item instanceof Set ? item.values() : [],
      ]
    ) {
      if (typeof next === "object" && next !== null) seen.add(next);
    }
  }
  return false;
}
