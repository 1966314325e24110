const MARK = Symbol.for('tielog.patch');

/** Read by every installed copy of the package, so its shape must not change. */
interface Mark {
  readonly earlier: unknown;
  /** False if `earlier` came from a prototype. */
  readonly own: boolean;
  undone: boolean;
}

const markOf = (fn: unknown): Mark | undefined => (fn as { [MARK]?: Mark } | undefined)?.[MARK];

/**
 * Replaces a method, and returns an undo function. If someone has patched over it by then, the replacement stays in their
 * chain, so it must pass calls through once it is out of use.
 */
export function patch<T extends object, K extends keyof T & string>(target: T, key: K, replacement: T[K]): () => void {
  const mark: Mark = { earlier: target[key], own: Object.hasOwn(target, key), undone: false };
  Object.defineProperty(replacement, MARK, { value: mark, configurable: true });
  Object.defineProperty(replacement, 'name', { value: key });
  target[key] = replacement;
  return () => {
    mark.undone = true;
    for (let top = markOf(target[key]); top?.undone; top = markOf(target[key])) {
      if (top.own) target[key] = top.earlier as T[K];
      else if (!Object.hasOwn(target, key) || !Reflect.deleteProperty(target, key)) return;
    }
  };
}

/** False for a method that is frozen or read-only. */
export function isPatchable(target: object, key: string): boolean {
  const own = Object.getOwnPropertyDescriptor(target, key);
  return own === undefined ? Object.isExtensible(target) : own.writable === true || own.set !== undefined;
}

/** Calls `listener` just after the next assignment to a method. Until then the method is an accessor. */
export function onceReplaced<T extends object>(target: T, key: keyof T & string, listener: () => void): void {
  const present = target[key];
  const traits = { configurable: true, enumerable: true };
  Object.defineProperty(target, key, {
    ...traits,
    get: () => present,
    set(value: unknown) {
      Object.defineProperty(target, key, { ...traits, value, writable: true });
      listener();
    },
  });
}

/** The first function at or beneath `fn` that is no patch of tielog's. */
export function unpatched<F>(fn: F): F {
  let found = fn;
  for (let mark = markOf(found); mark !== undefined; mark = markOf(found)) found = mark.earlier as F;
  return found;
}

/** Gives one object a property that printing it doesn't show. */
export function hide(target: object, key: PropertyKey, value: unknown): void {
  Object.defineProperty(target, key, { value, writable: true, configurable: true });
}

/** Lets `change` see and alter the arguments of one object's method, if it has that. */
export function beforeMethod(target: object, name: string, change: (args: unknown[]) => void): void {
  const earlier: unknown = Reflect.get(target, name);
  if (typeof earlier !== 'function') return;
  hide(target, name, function (this: object, ...args: unknown[]) {
    change(args);
    return earlier.apply(this, args);
  });
}
