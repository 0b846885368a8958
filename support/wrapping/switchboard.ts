// How a fake takes the calls of a runtime function. The function is replaced by
// a switch, which asks the fakes that are active at the time of each call. So
// code that has copied, bound or promisified the switch still follows the fakes.

import { Patches } from "./patches.ts";
import { type Around, type Fn, wrapClass, wrapFunction } from "./wrap.ts";

/** Takes a call, or hands it on to older fakes and at last to the runtime. `self` is the call's `this`. */
export type Handler = (
  args: unknown[],
  next: (args?: unknown[]) => unknown,
  self?: unknown,
) => unknown;

/** A fake: the handler for a call such as `fs.readFile`, if it has one just now. */
export type HandlerLookup = (name: string) => Handler | undefined;

/** Some functions of one object, whose calls are named `label.name`. */
export interface Surface {
  label: string;
  target: object;
  names: readonly string[];
  /** The `node:` module that exports them, if any. */
  module?: string;
}

interface Board {
  /** The active fakes, newest first. */
  fakes: readonly HandlerLookup[];
  /** The function behind each switch. */
  originals: WeakMap<object, Fn>;
  /** The switches that go when no fake is left. */
  temporary: Disposable[];
  /** Whether the switches were in place before the test file loaded. */
  isPreloaded?: boolean;
  /** The arguments of each object that a switched class has made. */
  constructed?: WeakMap<object, unknown[]>;
}

/** What `wrapFunction` adds to the name of a call. */
const VARIANT = /\.(?:native|promisified)$/;

/** The command and the library may be different copies of Paddock, which share this. */
const BOARD = Symbol.for("paddock.switchboard.v1");

/** This thread's board. It is made on first use, since importing changes no global. */
export function board(): Board {
  if (!(BOARD in globalThis)) {
    const value: Board = { fakes: [], originals: new WeakMap(), temporary: [] };
    Object.defineProperty(globalThis, BOARD, { value });
  }
  return Reflect.get(globalThis, BOARD);
}

/** The function behind a switch. Any other stays as it is. */
export function unswitched<T extends object>(fn: T): T {
  return (BOARD in globalThis && board().originals.get(fn) as T) || fn;
}

/** Makes a synchronous call of Paddock's own, which no fake takes. */
export function withoutFakes<T>(call: () => T): T {
  if (!(BOARD in globalThis)) return call();
  const shared = board();
  const { fakes } = shared;
  shared.fakes = [];
  try {
    return call();
  } finally {
    shared.fakes = fakes;
  }
}

/** Whether an active fake, other than an overlay, has a handler for a call. */
export function isFaked(name: string): boolean {
  return BOARD in globalThis &&
    board().fakes.some((fake) => !overlays.has(fake) && fake(name));
}

/** The arguments with which a switched class made an object. */
export function constructorArgs(instance: unknown): unknown[] | undefined {
  return board().constructed?.get(instance as object);
}

/** The fakes that only adjust the answers of others, and so are asked first. */
const overlays = new WeakSet<HandlerLookup>();

/**
 * Activates a fake for the calls of some surfaces, and gives the function that
 * ends it. An overlay stays in front of the fakes that start after it.
 */
export function activateFake(
  handlerOf: HandlerLookup,
  surfaces: readonly Surface[],
  { isOverlay = false } = {},
): () => void {
  const calls = new Set(
    surfaces.flatMap(({ label, names }) =>
      names.map((name) => `${label}.${name}`)
    ),
  );
  const fake: HandlerLookup = (name) =>
    calls.has(name.replace(VARIANT, "")) ? handlerOf(name) : undefined;
  if (isOverlay) overlays.add(fake);
  const shared = board();
  const switches = addSwitches(surfaces);
  // Beside the preload's switches these can stay too, which spares the next fake the work.
  if (!shared.isPreloaded) shared.temporary.push(switches);
  const first = isOverlay
    ? 0
    : shared.fakes.findLastIndex((other) => overlays.has(other)) + 1;
  shared.fakes = shared.fakes.toSpliced(first, 0, fake);
  return () => {
    shared.fakes = shared.fakes.filter((other) => other !== fake);
    // Fakes may end in any order, and share switches.
    if (shared.fakes.length > 0) return;
    for (const patches of shared.temporary.splice(0).reverse()) {
      patches[Symbol.dispose]();
    }
  };
}

/** Puts a switch in place of each function that is none yet. */
export function addSwitches(surfaces: readonly Surface[]): Patches {
  const shared = board();
  const { originals } = shared;
  const patches = new Patches();
  for (const { label, target, names } of surfaces) {
    for (const name of names) {
      const real = Reflect.get(target, name);
      if (typeof real !== "function" || originals.has(real)) continue;
      const around = (variant: string): Around => {
        const call = `${label}.${name}${variant}`;
        return (args, proceed, self) =>
          route(call, shared.fakes, args, proceed, self);
      };
      const construct: Around = (args, proceed, self) => {
        const made = around("")(args, proceed, self);
        (shared.constructed ??= new WeakMap()).set(Object(made), args);
        return made;
      };
      const replacement = /^[A-Z]/.test(name)
        ? wrapClass(real, construct)
        : wrapFunction(real, around);
      originals.set(replacement, real);
      patches.apply(target, { [name]: replacement });
    }
  }
  return patches;
}

function route(
  name: string,
  fakes: readonly HandlerLookup[],
  args: unknown[],
  real: (args: unknown[]) => unknown,
  self: unknown,
): unknown {
  for (let index = 0; index < fakes.length; index++) {
    const handler = fakes[index](name);
    if (!handler) continue;
    const older = fakes.slice(index + 1);
    const next = (changed = args) => route(name, older, changed, real, self);
    return handler(args, next, self);
  }
  return real(args);
}
