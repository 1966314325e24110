import type { Stage } from './stage';

/** Hides the route's secrets from all that follows. */
export const redaction: Stage = ({ plan: { settings } }, next) => {
  if (settings.redact === undefined) return undefined;
  const { Redactor } = require('../redact') as typeof import('../redact');
  const redactor = new Redactor(settings.redact);
  return (record) => next(redactor.apply(record));
};
