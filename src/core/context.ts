import { TielogError } from './errors';
import { merged } from './merged';
import { newStorage, processState } from './process-state';

/** Values that travel with every line logged during a piece of work. */
export type Context = Readonly<Record<string, unknown>>;

export const NO_CONTEXT: Context = Object.freeze({});

/** One request to a server, for as long as any of its work can still log. Installed copies share this shape. */
export interface RequestState {
  /** Its response is done. Work that it began may go on. */
  isOver: boolean;
  /** Buffers for this request, by their owner, such as a route's `lookBack`. */
  held: Map<object, { requestEnded(): void }> | undefined;
}

/** One call of `withContext`, among those around it. */
export interface Nesting {
  readonly outer: Nesting | undefined;
  readonly depth: number;
}

/** A job that starts each next run from inside its own context nests without end. Deeper calls count as one. */
const DEEPEST_NESTING = 64;

/** Whether one is the other or inside it. Undefined stands for no `withContext`, which is around them all. */
export function areNested(one: Nesting | undefined, other: Nesting | undefined): boolean {
  if (one === undefined || other === undefined) return true;
  if (one.depth === other.depth) return one === other;
  return one.depth > other.depth ? areNested(one.outer, other) : areNested(one, other.outer);
}

/** The hidden state of a store. */
interface Scope {
  /** What records get. `addContext` replaces it, so that the records made earlier stay as they were. */
  values: Context;
  readonly request?: RequestState | undefined;
  readonly nesting?: Nesting | undefined;
}

// Older copies of the package take the whole store for the context, so the scope is not enumerable.
const SCOPE = Symbol.for('tielog.scope');

/** What the process's AsyncLocalStorage holds: an object of the context's values. */
export type Store = Context & { readonly [SCOPE]?: Scope };

/** A getter of a class hides the scope at a fraction of the cost of `defineProperty`. */
class ScopedStore {
  [key: string]: unknown;
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
    for (const key in scope.values) this[key] = scope.values[key];
  }

  get [SCOPE](): Scope {
    return this.#scope;
  }
}

// Assigning a key called `__proto__` must not change the prototype.
Object.defineProperty(ScopedStore.prototype, '__proto__', { writable: true });

/** Undefined outside any context. */
export function currentStore(): Store | undefined {
  return processState().context?.getStore();
}

/** Runs `work` in a store that was made or seen earlier, or with undefined outside any. */
export function runIn<T>(store: Store | undefined, work: () => T): T {
  const state = processState();
  if (store === currentStore()) return work();
  state.context ??= newStorage();
  return state.context.run(store as Store, work);
}

/** Runs `work`, and gives `context` to every line that it logs, at once or later. An inner call adds to an outer. */
export function withContext<T>(context: Context, work: () => T): T {
  if (typeof context !== 'object' || context === null || typeof work !== 'function') {
    throw new TielogError('EOPTION', 'withContext takes an object and a function');
  }
  const values = merged(contextOf(currentStore()), context);
  const outer = nestingOf(currentStore());
  const nesting = outer?.depth === DEEPEST_NESTING ? outer : { outer, depth: (outer?.depth ?? 0) + 1 };
  return runIn(new ScopedStore({ values, request: currentRequest(), nesting }), work);
}

let hasWarned = false;

/** Adds to the running context, for the rest of its request or `withContext`. Outside any it warns, once. */
export function addContext(values: Context): void {
  if (typeof values !== 'object' || values === null) throw new TielogError('EOPTION', 'addContext takes an object');
  const store = currentStore();
  if (store === undefined) {
    if (hasWarned) return;
    hasWarned = true;
    process.emitWarning('tielog: addContext has no context to add to. Call it inside withContext, or set `requests`');
    return;
  }
  const joined = merged(contextOf(store), values);
  // Assigning would take a key called `__proto__` for the prototype.
  Object.defineProperties(store, Object.getOwnPropertyDescriptors(joined));
  const scope = store[SCOPE];
  if (scope === undefined) Object.defineProperty(store, SCOPE, { value: { values: joined } });
  else scope.values = joined;
}

export function contextOf(store: Store | undefined): Context {
  return store === undefined ? NO_CONTEXT : (store[SCOPE]?.values ?? store);
}

/** What a record that is made now gets. */
export function currentContext(): Context {
  const state = processState();
  const context = contextOf(state.context?.getStore());
  return state.extendContext === undefined ? context : state.extendContext(context);
}

/** Passes each record's context through `extend`, which can add a tracer's ids. Returns a function that undoes this. */
export function extendContexts(extend: (context: Context) => Context): () => void {
  const state = processState();
  const earlier = state.extendContext;
  let isOn = true;
  const joined = (context: Context): Context => {
    const given = earlier === undefined ? context : earlier(context);
    return isOn ? extend(given) : given;
  };
  state.extendContext = joined;
  return () => {
    isOn = false;
    if (state.extendContext === joined) state.extendContext = earlier;
  };
}

/** The store of a new request, for `runIn`. It has just these values, which must not be changed afterwards. */
export function startRequest(values: Context): Store {
  return new ScopedStore({ values, request: { isOver: false, held: undefined }, nesting: undefined });
}

/** Says that the response is done, so that what is held for the request may go. */
export function endRequest(store: Store): void {
  const request = store[SCOPE]?.request;
  if (request === undefined || request.isOver) return;
  request.isOver = true;
  if (request.held !== undefined) for (const held of request.held.values()) held.requestEnded();
}

export function requestOf(store: Store | undefined): RequestState | undefined {
  return store?.[SCOPE]?.request;
}

export function nestingOf(store: Store | undefined): Nesting | undefined {
  return store?.[SCOPE]?.nesting;
}

export function currentRequest(): RequestState | undefined {
  return requestOf(currentStore());
}
