import { TielogError } from './errors';
import { newStorage, processState } from './process-state';

/** Values that travel with every line logged during a piece of work. */
export type Context = Readonly<Record<string, unknown>>;

export const NO_CONTEXT: Context = Object.freeze({});

/** Runs `work`, and gives `context` to every line that it logs, at once or later. An inner call adds to an outer. */
export function withContext<T>(context: Context, work: () => T): T {
  if (typeof context !== 'object' || context === null || typeof work !== 'function') {
    throw new TielogError('EOPTION', 'withContext takes an object and a function');
  }
  const state = processState();
  state.context ??= newStorage();
  return state.context.run({ ...state.context.getStore(), ...context }, work);
}

export function currentContext(): Context {
  return processState().context?.getStore() ?? NO_CONTEXT;
}
