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
