import { isatty, ReadStream } from 'node:tty';
import { patch } from '../patch';

/** The terminals that the program has put in raw mode. */
const raw = new Set<ReadStream>();
let hasLookedAtStdin = false;

/** Calls `onChange` after each `setRawMode`, for the rest of the process. No event tells of one. */
export function watchRawMode(onChange: () => void): void {
  const { setRawMode } = ReadStream.prototype;
  patch(ReadStream.prototype, 'setRawMode', function (this: ReadStream, mode: boolean) {
    const result = setRawMode.call(this, mode);
    if (this.isRaw) raw.add(this);
    else raw.delete(this);
    onChange();
    return result;
  });
}

export function hasRawTerminal(): boolean {
  // It may have been made raw before the watch began.
  if (!hasLookedAtStdin && isatty(0) && process.stdin.isRaw) raw.add(process.stdin);
  hasLookedAtStdin = true;
  return raw.size > 0;
}

/** Takes the terminals out of raw mode. Never throws. */
export function restoreTerminals(): void {
  for (const terminal of hasRawTerminal() ? [...raw] : []) {
    try {
      terminal.setRawMode(false);
    } catch {
      // It has hung up.
    }
  }
}
