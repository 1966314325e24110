import { type Context, NO_CONTEXT } from '../../core/context';
import { merged } from '../../core/merged';
import { withActiveSpan } from '../../host/integrations/opentelemetry';
import type { Stage } from './stage';

/**
 * Puts the values of the `context` option under each record's own. On a route with a place for a trace's ids, a
 * context that names no trace gets those of the active span.
 */
export const context: Stage = ({ plan: { settings, type } }, next) => {
  const takesTrace = Boolean(settings.json) || type.takes === 'parts';
  if (settings.context === undefined && !takesTrace) return undefined;
  const fixed: Context | undefined = settings.context && Object.freeze({ ...settings.context });
  // A context never changes, and most lines have the same one as the line before.
  let own = NO_CONTEXT;
  let joined = fixed ?? own;
  return (record) => {
    if (fixed !== undefined && record.context !== own) {
      own = record.context;
      joined = own === NO_CONTEXT ? fixed : merged(fixed, own);
    }
    let context = fixed === undefined ? record.context : joined;
    if (takesTrace && context.traceId === undefined) context = withActiveSpan(context);
    return next(context === record.context ? record : record.with({ context }));
  };
};
