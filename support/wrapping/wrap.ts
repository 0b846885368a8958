// Putting a function in the place of one of the runtime's.

/** Any function or class. */
export type Fn = (...args: never[]) => unknown;

const { apply, construct } = Reflect;

/** Replaces a function that `target` has or inherits. One that loads on first use still does. */
export function replace<T = Fn>(
  target: object,
  name: string,
  wrap: (real: T) => unknown,
): void {
  const descriptor = Object.getOwnPropertyDescriptor(target, name);
  if (!descriptor) {
    if (name in target) replace(Object.getPrototypeOf(target), name, wrap);
    return;
  }
  if (!descriptor.configurable && !descriptor.writable) return;
  const { get, enumerable, configurable } = descriptor;
  const set = (value: unknown) => {
    const plain = { value, writable: true, enumerable, configurable };
    Object.defineProperty(target, name, plain);
    return value;
  };
  if (!get) return void (descriptor.value && set(wrap(descriptor.value)));
  let wrapped: unknown;
  Object.defineProperty(target, name, {
    get: () => wrapped ??= wrap(apply(get, target, [])),
    set(value) {
      // The property may have been copied to another object, as graceful-fs does.
      Object.defineProperty(this, name, {
        value,
        writable: true,
        enumerable,
        configurable,
      });
    },
  });
}

/** A function with the name, length and properties of `real`, apart from `omitted`, that calls `run`. */
export function wrapCall(
  real: Fn,
  run: (self: unknown, args: unknown[]) => unknown,
  omitted: (string | symbol)[] = [],
): Fn {
  const { wrapper } = {
    wrapper(...args: unknown[]) {
      return run(this, args);
    },
  };
  const descriptors = Object.getOwnPropertyDescriptors(real);
  for (const key of omitted) Reflect.deleteProperty(descriptors, key);
  return Object.defineProperties(wrapper, descriptors);
}

/** Decides a call of a wrapped function. `proceed` makes the real one. */
export type Around = (
  args: unknown[],
  proceed: (args: unknown[]) => unknown,
  self: unknown,
  /** The function that was called, where it is no class. */
  wrapper?: Fn,
) => unknown;

/** The properties through which a function of Node's can be called too. */
const VARIANTS = {
  native: "native",
  promisified: Symbol.for("nodejs.util.promisify.custom"),
};

/** Wraps a function and its variants. `around` gets a variant's name, such as `.native`, or `""`. */
export function wrapFunction(
  real: Fn,
  around: (variant: string) => Around,
  variant = "",
): Fn {
  const decide = around(variant);
  const wrapper: Fn = wrapCall(
    real,
    (self, args) =>
      decide(args, (args) => apply(real, self, args), self, wrapper),
    Object.values(VARIANTS),
  );
  for (const [name, key] of Object.entries(VARIANTS)) {
    const inner = Reflect.get(real, key);
    if (typeof inner !== "function") continue;
    Object.defineProperty(wrapper, key, {
      ...Object.getOwnPropertyDescriptor(real, key),
      value: inner === real ? wrapper : wrapFunction(inner, around, `.${name}`),
    });
  }
  return wrapper;
}

/** Has `around` decide each call of a function that `target` has, and of its variants. */
export function wrapNamed(target: object, name: string, around: Around): void {
  replace(target, name, (real) => wrapFunction(real, () => around));
}

/** Wraps a class, which keeps its prototype. */
export function wrapClass(real: Fn, around: Around): Fn {
  return new Proxy(real, {
    apply: (_, self, args) =>
      around(args, (args) => apply(real, self, args), self),
    construct: (_, args, made) =>
      around(args, (args) => construct(real, args, made), undefined) as object,
  });
}
