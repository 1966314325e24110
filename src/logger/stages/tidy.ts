import type { CallRecord } from '../../core/record';
import { redrawnLength, settleRedraws, stripAnsi } from '../../core/text/terminal-text';
import type { RoutePlan } from '../routes/plan';
import type { Stage } from './stage';

/** A stack has line breaks, and no more. */
const UNTIDY = /[\r\x1b\x9b]/;

export const strips = ({ settings }: RoutePlan): boolean => settings.stripAnsi !== false || Boolean(settings.json);

export function tidied(text: string, { source }: CallRecord, plan: RoutePlan): string {
  const { kind, writtenBefore = '' } = source;
  const { multiline, json } = plan.settings;
  if (kind === 'logger') return strips(plan) ? stripAnsi(text) : text;
  const end =
    kind === 'write' ? text.length : redrawnLength(text, text.startsWith(writtenBefore) ? writtenBefore.length : 0);
  let [drawn, rest] = [text.slice(0, end), text.slice(end)];
  if (plan.type.screen === undefined) {
    drawn = settleRedraws(drawn);
    if (multiline === 'each' || multiline === 'indent') rest = rest.replace(/\r(?=\n|$)/g, '');
  }
  if (!strips(plan)) return drawn + rest;
  // JSON has its own way to show a carriage return.
  return stripAnsi(drawn + (json ? rest : rest.replace(/\r(?!\n|$)/g, '\\r')));
}

/** Settles redrawn lines and takes out terminal codes, for an output that is no terminal. */
export const tidy: Stage = ({ plan }, next) => {
  if (plan.type.screen !== undefined && !strips(plan)) return undefined;
  return (record) =>
    next(
      record.hasControls && UNTIDY.test(record.message) ? record.edited((text) => tidied(text, record, plan)) : record,
    );
};
