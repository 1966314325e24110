import { processState } from '../../core/process-state';
import { filterRawDebug } from '../../host/stdio/fs-writes';
import type { Wrap } from '../wrap/state';

/**
 * Hides the active wrap's secrets from `process._rawDebug`, until the result is called. Its text makes no record: it is
 * what async hooks print with, and an output's next tick would call the hook again, without end.
 */
export const redactRawDebug = (): (() => void) =>
  filterRawDebug((text) => {
    const wrap = processState().wraps.at(-1) as Partial<Wrap> | undefined;
    const rules = wrap?.screen?.answers?.stderr === 'collected' ? undefined : wrap?.screen?.allRules;
    if (rules === undefined) return text;
    return (require('../../values/redact') as typeof import('../../values/redact')).redactText(text, rules);
  });
