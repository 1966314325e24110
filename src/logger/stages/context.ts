import { type Context, NO_CONTEXT } from '../../core/context';
import type { Stage } from './stage';

/** Puts the values of the `context` option under each record's own. */
export const context: Stage = ({ plan: { settings } }, next) => {
  if (settings.context === undefined) return undefined;
  const fixed: Context = Object.freeze({ ...settings.context });
  // A context never changes, and most lines have the same one as the line before.
  let own = NO_CONTEXT;
  let joined = fixed;
  return (record) => {
    if (record.context !== own) {
      own = record.context;
      joined = own === NO_CONTEXT ? fixed : { ...fixed, ...own };
    }
    return next(record.with({ context: joined }));
  };
};
