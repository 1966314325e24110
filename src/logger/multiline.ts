import type { CallRecord } from '../core/record';
import { escapeControls } from '../core/terminal-text';
import { INDENT } from '../layout/layout-options';
import type { RouteOptions } from './route-options';

/** The texts that each get the layout, for a message with control characters in it. */
export function linesOf(record: CallRecord, message: string, mode: RouteOptions['multiline'] = 'raw'): string[] {
  if (mode === 'raw') return [message];
  // A caught call's own line end is gone already, so one that is left begins an empty line; and its carriage returns
  // are settled, or are for the screen. A logger's lone `\r` would let text pose as a line, so it counts as a break.
  const caught = record.origin.source !== 'logger';
  if (mode === 'escape') return [escapeControls(message)];
  const lines = caught ? message.split('\n') : message.replace(/\r?\n$/, '').split(/\r\n?|\n/);
  return mode === 'each' ? lines : [lines.join(`\n${INDENT}`)];
}
