import type { CallRecord } from '../../core/record';
import { endsLine } from '../../core/text/terminal-text';
import type { RouteSettings } from '../routes/options';

const FIELDS = ['package', 'filename', 'line', 'subroutine'] as const;

/** The stack of a log call as `debugTrace` prints it: outermost first, with the innermost frame as number 0. */
function stackText(record: CallRecord, mode: number, skip: number): string {
  const frames = record.source.findStack().slice(skip);
  const lines = frames.map((frame, depth) => {
    const fields = FIELDS.map((name) =>
      mode === 1 ? ` ${name}(${frame[name]})` : `\n      ${name.padEnd(12)}${frame[name]}`,
    );
    return `   CALL(${depth}):${fields.join('')}`;
  });
  return lines.reverse().join('\n');
}

/** The text with the stack on lines of its own after it. */
export function withStack(text: string, record: CallRecord, { debugMode = 1, debugSkip = 0 }: RouteSettings): string {
  const stack = stackText(record, debugMode, debugSkip);
  return stack === '' ? text : text + (endsLine(text) ? '' : '\n') + stack;
}
