import { stripAnsi } from '../../core/text/terminal-text';
import { buildFilter } from '../routes/filters';
import type { Stage } from './stage';
import { tidied } from './tidy';

/** Drops what the route's filters refuse. They see the message as a reader would, with no terminal codes. */
export const filter: Stage = ({ plan, host }, next) => {
  const passes = buildFilter(plan.settings, host);
  if (passes === undefined) return undefined;
  return (record) => {
    const seen = record.rendered().hasControls
      ? record.with({ message: stripAnsi(tidied(record.message, record, plan)) })
      : record;
    return Boolean(passes(seen)) && next(record);
  };
};
