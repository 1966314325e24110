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
