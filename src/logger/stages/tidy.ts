import type { CallRecord } from '../../core/record';
import { settleRedraws, stripAnsi } from '../../core/terminal-text';
import type { RoutePlan } from '../plan';
import type { Stage } from './stage';

const strips = ({ settings }: RoutePlan): boolean => settings.stripAnsi !== false || Boolean(settings.json);

export function tidied(text: string, { source: { kind } }: CallRecord, plan: RoutePlan): string {
  const { multiline } = plan.settings;
  const cutsLines = multiline === 'each' || multiline === 'indent';
  const redrawn = !plan.type.showsRedraws && (kind === 'write' || (kind === 'console' && cutsLines));
  const settled = redrawn ? settleRedraws(text) : text;
  return strips(plan) ? stripAnsi(settled) : settled;
}

/** Settles redrawn lines and takes out terminal codes, for an output that is no terminal. */
export const tidy: Stage = ({ plan }, next) => {
  if (plan.type.showsRedraws && !strips(plan)) return undefined;
  // A redacting route makes the message again, and codes may be new in that one.
  const always = plan.settings.redact !== undefined;
  return (record) => next(always || record.hasControls ? record.edited((text) => tidied(text, record, plan)) : record);
};
