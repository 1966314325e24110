import { AsyncLocalStorage } from 'node:async_hooks';

export type StreamName = 'stdout' | 'stderr';

/** A stream's `write`, in any of its call forms. */
export type Write = (chunk: unknown, encoding?: unknown, callback?: unknown) => boolean;

/** What the rest of the process needs to know of a `wrapConsole`. */
export interface WrapState {
  /** The `write` that each patched stream had before. */
  readonly beneath: Partial<Record<StreamName, Write>>;
  /** The Logger that gets its lines. */
  readonly logger: object;
  /** Has the rules of redaction that apply to all its outputs, and so to a later wrap's. */
  readonly router?: { readonly rules?: readonly (string | RegExp)[] | undefined };
  /** It has the option `requests`. */
  readonly hasRequests?: boolean;
  /** Emits unfinished lines, before another wrap takes over. */
  yield(): void;
  /** Shows one of tielog's own messages as a record. False if it is to be printed as text. */
  showNotice?(text: string): boolean;
}

/**
 * Is asked once for each screen, with its logger and its rules of redaction. Gives what takes that screen's records, and
 * says false for one that the screen is to show after all.
 */
export type ScreenTaker = (
  owner: object,
  rules: readonly (string | RegExp)[] | undefined,
) => ((record: object, stream: StreamName) => boolean) | undefined;

/**
 * The loggers whose outputs began the running async work. `isSure` gives false if the work may be the program's own
 * all the same.
 */
export type Causes = readonly object[] & { readonly isSure?: (() => boolean) | undefined };

/** Every installed copy of the package shares this, whatever its version: add fields, but never change one. */
interface ProcessState {
  /** The wraps not yet restored. Only the last one acts. */
  readonly wraps: WrapState[];
  /** Above zero while a record is on its way to the outputs. */
  depth: number;
  /** The loggers whose output began the current asynchronous work. */
  causes: AsyncLocalStorage<Causes> | undefined;
  context: AsyncLocalStorage<Readonly<Record<string, unknown>>> | undefined;
  /** Adds to each record's context what is kept elsewhere, such as a tracer's ids. */
  extendContext?: ((context: Readonly<Record<string, unknown>>) => Readonly<Record<string, unknown>>) | undefined;
  /** Set beneath `tielog run`. */
  takeScreen?: ScreenTaker;
  /** The Worker that is being made is one of tielog's own. */
  isStartingThread?: boolean;
  /** How many long-lived locks this thread holds on each file. */
  readonly locks: Map<string, number>;
}

const KEY = Symbol.for('tielog.state');
let own: ProcessState | undefined;

/** The state of this thread, made on first use so that importing the package changes nothing. */
export function processState(): ProcessState {
  if (own !== undefined) return own;
  const found = Reflect.get(globalThis, KEY) as ProcessState | undefined;
  own = found ?? { wraps: [], depth: 0, causes: undefined, context: undefined, locks: new Map() };
  if (found !== undefined) return own;
  // After a test file, jest disables whatever it can reconfigure in the objects on the global one.
  for (const key of Object.keys(own)) Object.defineProperty(own, key, { configurable: false });
  Object.defineProperty(globalThis, KEY, { value: own, configurable: true });
  return own;
}

/** A new AsyncLocalStorage. The first one in use slows every promise on Node 20, so each is made only on demand. */
export function newStorage<T>(): AsyncLocalStorage<T> {
  return new AsyncLocalStorage<T>();
}
