// What `Deno.env.toObject()` gives a recorded process, so that the variables
// that code takes from it are known by name.

import { replace, wrapCall } from "./wrap.ts";

type Variables = Record<string, string>;

/** Hears how a listing is used. */
interface Watcher {
  /** Code goes through all of its names. */
  list(): void;
  /** Code takes one variable, which is absent if this gives `false`. `wasListed` says that the names were gone through before. */
  mayRead(name: string, wasListed: boolean): boolean;
}

const watched = new WeakSet<object>();
let isCloneable = false;

/** An object that behaves as `values` does, and tells a watcher how it is used. */
export function watchListing(values: Variables, watcher: Watcher): Variables {
  let wasListed = false;
  /** A spread, and the likes of `Object.entries`, look at each property just before they take it. */
  let described: string | symbol | undefined;
  const assigned = new Set<string | symbol>();
  const isHidden = (key: string | symbol): boolean =>
    typeof key === "string" && !assigned.has(key) &&
    !(wasListed && key === described) && !watcher.mayRead(key, wasListed);

  const listing = new Proxy(values, {
    get: (_, key) =>
      isHidden(key) && Object.isExtensible(values)
        ? undefined
        : Reflect.get(values, key),
    has: (_, key) =>
      isHidden(key) && Object.isExtensible(values) ? false : key in values,
    set: (
      _,
      key,
      value,
    ) => (assigned.add(key), Reflect.set(values, key, value)),
    ownKeys() {
      watcher.list();
      wasListed = true;
      return Reflect.ownKeys(values);
    },
    getOwnPropertyDescriptor(_, key) {
      described = key;
      return Reflect.getOwnPropertyDescriptor(values, key);
    },
  });
  watched.add(listing);
  if (!isCloneable) makeCloneable();
  return listing;
}

/** No proxy can be cloned, so whatever clones gets a copy in its place. */
function makeCloneable(): void {
  isCloneable = true;
  const cloners = [
    [globalThis, "structuredClone"],
    [globalThis, "postMessage"],
    [Worker.prototype, "postMessage"],
    [MessagePort.prototype, "postMessage"],
  ] as const;
  for (const [target, name] of cloners) {
    replace(
      target,
      name,
      (real) =>
        wrapCall(real, (self, args) =>
          Reflect.apply(
            real,
            self,
            args.length > 0 ? args.with(0, withoutListings(args[0])) : args,
          )),
    );
  }
}

/** How deep in a message a listing is looked for. A limit also ends any cycle. */
const DEPTH = 3;

/** A value with a plain copy for each listing in it. One that has none is given back as it is. */
export function withoutListings<T>(value: T, depth: number = DEPTH): T {
  if (!isCloneable || typeof value !== "object" || !value) return value;
  if (watched.has(value)) return { ...value };
  const isArray = Array.isArray(value);
  if (
    depth === 0 ||
    !(isArray || Object.getPrototypeOf(value) === Object.prototype)
  ) return value;
  let copy: T | undefined;
  for (
    const [key, { value: part }] of Object.entries(
      Object.getOwnPropertyDescriptors(value),
    )
  ) {
    const plain = withoutListings(part, depth - 1);
    if (Object.is(plain, part)) continue;
    copy ??= (isArray ? [...value] : { ...value }) as T;
    Reflect.set(copy as object, key, plain);
  }
  return copy ?? value;
}
