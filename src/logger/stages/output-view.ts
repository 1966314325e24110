import { processState } from '../../core/process-state';
import type { Stage } from './stage';

/** Leaves out the part of a record that the screen has shown already, such as the start of an unfinished line. */
export const outputView: Stage = ({ plan: { type, settings } }, next) => {
  const view = type.screen?.view;
  if (view === undefined) return undefined;
  const isJson = Boolean(settings.json);
  return (record) => {
    const left = view(record, isJson);
    return left !== undefined && next(left);
  };
};

/** Beneath `tielog run`, the command's layout takes the place of a screen's own, so that a line is laid out once. */
export const toRun: Stage = (route, next) => {
  const { type, settings, options } = route.plan;
  const view = type.screen?.view;
  // `prepareMessage` may hide something, and `dump` and `logTo: 'warn'` don't write a plain line, so those keep their
  // layout.
  if (view === undefined || settings.prepareMessage || options.dump || options.logTo === 'warn') return undefined;
  const take = processState().takeScreen?.(route.host.owner, settings.redact);
  if (take === undefined) return undefined;
  const stream = options.logTo === 'stdout' || options.logTo === 'stderr' ? options.logTo : undefined;
  return (record) => {
    const left = view(record, true);
    if (left === undefined) return false;
    if (!take(left, stream ?? record.stream ?? 'stdout')) return next(record);
    route.count++;
    return true;
  };
};
