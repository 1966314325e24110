import { withoutLineEnd } from '../../core/text/terminal-text';
import type { Item } from '../remote/transport';

/** How long syslog messages are split, and how messages are delimited. */
export interface Framing {
  /** The two ways of RFC 6587, or `none` where each has a datagram. */
  readonly style: 'octets' | 'newline' | 'none';
  /** The most bytes in a message, with its header. */
  readonly maxMessage: number;
}

/** The longest character in UTF-8, and the length of an escape. */
export const LEAST_ROOM = 4;

/** Receivers end a message at any of these. The escapes are those that rsyslog writes. */
const ESCAPES: Record<string, string> = { '\n': '#012', '\r': '#015', '\0': '#000' };

/** Cuts text between characters, into parts of at most `room` bytes. */
function cut(text: string, room: number): string[] {
  if (text.length * 3 <= room) return [text];
  const bytes = Buffer.from(text);
  const parts: string[] = [];
  for (let from = 0, to = 0; from < bytes.length || parts.length === 0; from = to) {
    to = Math.min(from + room, bytes.length);
    while (((bytes[to] ?? 0) & 0xc0) === 0x80) to--;
    parts.push(bytes.toString('utf8', from, to));
  }
  return parts;
}

/** An item's messages as they are sent. Its payload is the header, and after a newline any text in place of the line. */
export function syslogFrames({ line, payload }: Item, { style, maxMessage }: Framing): string[] {
  const headerEnd = payload.indexOf('\n');
  const header = headerEnd === -1 ? payload : payload.slice(0, headerEnd);
  const whole = withoutLineEnd(headerEnd === -1 ? line : payload.slice(headerEnd + 1));
  const text = style === 'newline' ? whole.replace(/[\n\r\0]/g, (end) => ESCAPES[end] ?? end) : whole;
  return cut(text, Math.max(LEAST_ROOM, maxMessage - header.length)).map((part) => {
    // With the length first, a line break in a message can't begin another.
    if (style === 'octets') return `${header.length + Buffer.byteLength(part)} ${header}${part}`;
    return style === 'newline' ? `${header}${part}\n` : header + part;
  });
}
