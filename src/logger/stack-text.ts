import { type CallRecord, callerLookUp } from '../core/record';

const FIELDS = ['package', 'filename', 'line', 'subroutine'] as const;

/** The stack of a log call as `debugTrace` prints it: outermost first, with the innermost frame as number 0. */
export function stackText(record: CallRecord, mode: number, skip: number): string {
  const { entrance } = record.origin;
  const frames = entrance === undefined ? [] : callerLookUp().findStack(entrance).slice(skip);
  const lines = frames.map((frame, depth) => {
    const fields = FIELDS.map((name) =>
      mode === 1 ? ` ${name}(${frame[name]})` : `\n      ${name.padEnd(12)}${frame[name]}`,
    );
    return `   CALL(${depth}):${fields.join('')}`;
  });
  return lines.reverse().join('\n');
}
