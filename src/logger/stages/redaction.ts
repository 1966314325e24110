import { hasControls } from '../../core/text/terminal-text';
import { takesParts } from './shape';
import type { Stage } from './stage';
import { tidied } from './tidy';

/** Hides the route's secrets from all that follows. */
export const redaction: Stage = ({ plan, layout }, next) => {
  const { redact } = plan.settings;
  if (redact === undefined) return undefined;
  const { Redactor } = require('../../values/redact') as typeof import('../../values/redact');
  const redactor = new Redactor(redact, {
    isApart: takesParts(plan),
    layout,
    tidy: (text, record) => (hasControls(text) ? tidied(text, record, plan) : text),
  });
  return (record) => next(redactor.apply(record));
};
