const NOT_PLAIN = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;
/** Up to this length a loop is quicker than a call to the regex engine. */
const SHORT = 24;

/** Whether it is ASCII that needs no escape. */
export function isPlainText(text: string): boolean {
  if (text.length > SHORT) return !NOT_PLAIN.test(text);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code > 0x7e || code === 0x22 || code === 0x5c) return false;
  }
  return true;
}

/** A JSON string. Half a surrogate pair becomes U+FFFD, since strict parsers refuse a whole batch for one. */
export const quoted = (text: string): string => (isPlainText(text) ? `"${text}"` : JSON.stringify(text.toWellFormed()));

/** Whether `JSON.rawJSON` made it. Node 20 lacks that. */
export const isRawJson = (object: object): object is { rawJSON: string } =>
  (JSON as { isRawJSON?(value: unknown): boolean }).isRawJSON?.(object) === true;

/** A value of a parsed line, as text. */
export function textOf(value: unknown): string {
  if (typeof value !== 'object') return String(value);
  try {
    return JSON.stringify(value);
  } catch {
    // JSON.parse goes deeper than JSON.stringify can.
    return '[Too deep]';
  }
}
