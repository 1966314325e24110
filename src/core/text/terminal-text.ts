/**
 * Control sequences (colours, cursor moves), commands such as links and titles, and two-character escapes. An escape
 * byte that begins none of them goes too: left in, it could join the text after a removed code and make a new one.
 */
export const ESCAPES =
  /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\x1b[ -/]*[0-~]|[\x1b\x9b]/g;

/** A carriage return, or the cursor code that spinners and readline use in its place. */
const LINE_START = /\r|\x1b\[[01]?G/;

/** The last message whose pieces were seen to have no control characters. Looking at it whole would make V8 copy them. */
let lastPlain = '';

export function notePlain(text: string): void {
  lastPlain = text;
}

export const endsLine = (text: string): boolean =>
  text !== '' && text !== lastPlain && text.charCodeAt(text.length - 1) === 0x0a;

export const withoutLineEnd = (text: string): string => (endsLine(text) ? text.slice(0, -1) : text);

export function stripAnsi(text: string): string {
  return text.replace(ESCAPES, '');
}

/** Each line in its last state: what was drawn last from the left edge. This also turns CRLF into LF. */
export function settleRedraws(text: string): string {
  if (!LINE_START.test(text)) return text;
  const lastState = (line: string): string => line.split(LINE_START).findLast((frame) => stripAnsi(frame) !== '') ?? '';
  return text.split('\n').map(lastState).join('\n');
}

/** Moves to the left edge, with any other control sequences around them. */
const OPENING_MOVES = /(?:\r|\x1b\[[0-?]*[ -/]*[@-~]){0,64}/y;

/**
 * How much of a console call's line may be a redrawing: up to the first move to the left edge that is inside the
 * message, which begins at `from`. From there on a carriage return is a value's own text.
 */
export function redrawnLength(line: string, from: number): number {
  OPENING_MOVES.lastIndex = from;
  const start = OPENING_MOVES.test(line) ? OPENING_MOVES.lastIndex : from;
  const next = line.slice(start).search(LINE_START);
  return next === -1 ? line.length : start + next;
}

const CONTROLS = /[\x00-\x1f\x7f-\x9f\u2028\u2029]/g;
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

const CONTROL = new RegExp(CONTROLS.source);

/** Below this length a loop is quicker than a call to the regex engine. */
const SHORT = 12;

export const hasControls = (text: string): boolean => text !== lastPlain && findsControls(text);

/** The same for a piece of a message. */
export function findsControls(text: string): boolean {
  // Reading a character joins the pieces of a built string, and more cheaply than the regex engine does it.
  if (text.length > SHORT) return text.charCodeAt(0) < 0x20 || CONTROL.test(text);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code > 0x7e) return CONTROL.test(text);
  }
  return false;
}

/** The text on one line, with control characters written as in a string literal. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, (control) => {
    const code = control.charCodeAt(0);
    return NAMED[control] ?? (code > 0xff ? `\\u${code.toString(16)}` : `\\x${code.toString(16).padStart(2, '0')}`);
  });
}

/** Whether Node's console would colour its output to this stream. */
export function wantsColor(stream: NodeJS.WriteStream, leadsToTerminal = false): boolean {
  if (process.env.FORCE_COLOR !== undefined || (leadsToTerminal && !stream.isTTY)) {
    return (require('node:tty') as typeof import('node:tty')).WriteStream.prototype.getColorDepth() > 2;
  }
  return stream.isTTY === true && (typeof stream.getColorDepth !== 'function' || stream.getColorDepth() > 2);
}
