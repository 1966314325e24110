import type { CallRecord } from '../../core/record';
import { escapeControls } from '../../core/text/terminal-text';
import { INDENT } from '../../layout/layout-options';
import { withStack } from './stack-text';
import type { Stage } from './stage';

/** The texts that each get the layout. */
function linesOf(record: CallRecord, message: string, mode: 'each' | 'indent' | 'escape'): string[] {
  if (mode === 'escape') return [escapeControls(message)];
  // A caught call's own line end is gone already, so one that is left begins an empty line; and its carriage returns
  // are settled, or are for the screen. A logger's lone `\r` would let text pose as a line, so it counts as a break.
  const caught = record.source.kind !== 'logger';
  const lines = caught ? message.split('\n') : message.replace(/\r?\n$/, '').split(/\r\n?|\n/);
  return mode === 'each' ? lines : [lines.join(`\n${INDENT}`)];
}

/** Deals with a message of several lines as `multiline` says. The stack, if it is wanted, counts among them. */
export const lines: Stage = ({ plan: { settings }, layout }, next) => {
  const { multiline = 'raw', debugTrace = false, json, pretty } = settings;
  if (multiline === 'raw' || json || pretty === true) return undefined;
  return (record) => {
    const hasStack = debugTrace || record.source.withStack;
    if (!hasStack && !record.hasControls) return next(record);
    const message = hasStack ? withStack(record.message, record, settings) : record.message;
    return layout.writeLines(record, linesOf(record, message, multiline));
  };
};
