import { isUtf8 } from 'node:buffer';

/** The encoding that a file's first bytes show: by a byte-order mark, or by the zero bytes of ASCII in UTF-16. */
export function detectEncoding(start: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const [a, b, c, d] = start;
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return 'utf-16be';
  return 'utf-8';
}

/** As Latin-1, the UTF-8 of an accented or Cyrillic letter, or of any character of three bytes. No real text has these. */
const SURELY_UTF8 = /[\xc3\xd0\xd1][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}/;

/** UTF-8 or Latin-1, or UTF-8 into which some Latin-1 was pasted. */
export function decodeBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const latin = bytes.toString('latin1');
  if (!SURELY_UTF8.test(latin)) return latin;
  return bytesToText(bytes).replace(/[\udc80-\udcff]+/gu, (strays) => textToBytes(strays).toString('latin1'));
}

/** How many of the bytes are left without a last UTF-8 character that is cut short. */
export function wholeCharacters(bytes: Buffer): number {
  const end = bytes.toString('latin1', Math.max(0, bytes.length - 3));
  const part = /(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/.exec(end);
  return bytes.length - (part?.[0].length ?? 0);
}

export const withoutMark = (text: string): string => (text.startsWith('\ufeff') ? text.slice(1) : text);

// A line that isn't UTF-8 still has to reach the screen byte for byte. It goes through the layout as a string in which
// each stray byte is a lone surrogate, which no decoded text contains.

const SURROGATE_BASE = 0xdc00;

/** Over Latin-1 text: one well-formed UTF-8 sequence of two to four bytes, or else one stray byte. */
const SEQUENCE =
  /([\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2})|[\x80-\xff]/g;

export function bytesToText(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(SEQUENCE, (match, whole: string | undefined) =>
      whole ? Buffer.from(whole, 'latin1').toString() : String.fromCharCode(SURROGATE_BASE + match.charCodeAt(0)),
    );
}

export function textToBytes(text: string): Buffer {
  const parts = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - SURROGATE_BASE) : Buffer.from(part))),
  );
}
