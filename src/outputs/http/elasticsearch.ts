// Elasticsearch's bulk interface, which answers for each line by itself.

import { withoutLineEnd } from '../../core/text/terminal-text';
import type { Item } from '../remote/transport';

/** A data stream takes no other action. The index is named in the address. */
const ACTION = '{"create":{}}\n';

/** The payload of a text line is its time, which a data stream requires. A JSON line has no payload. */
function documentOf({ line, payload }: Item): string {
  // A line break inside a document would make the rest of it an action.
  if (payload === '' && line.startsWith('{') && line.indexOf('\n') === line.length - 1) return line;
  const text = withoutLineEnd(line);
  if (payload === '' && /^\{[^\n]*\}$/.test(text)) return `${text}\n`;
  return `${JSON.stringify({ '@timestamp': new Date(Number(payload) || Date.now()), message: text })}\n`;
}

export function bulkRequest(items: readonly Item[]): string {
  let text = '';
  for (const item of items) text += ACTION + documentOf(item);
  return text;
}

/** What a server said of one line. */
export interface ItemAnswer {
  readonly status: number;
  readonly reason: string;
}

interface BulkResult {
  status?: number;
  error?: { type?: string; reason?: string } | string;
}

function itemAnswerOf(item: Record<string, BulkResult>): ItemAnswer {
  const [{ status = 0, error = '' } = {}] = Object.values(item);
  return { status, reason: typeof error === 'string' ? error : [error.type, error.reason].filter(Boolean).join(': ') };
}

/** The answer for each of `count` lines, or undefined if none failed. */
export function bulkAnswers(bytes: Buffer, count: number): ItemAnswer[] | undefined {
  // An answer is longer than its request, so one that begins by saying that all is well is not parsed.
  if (/^\s*\{[^{[]*"errors"\s*:\s*false/.test(bytes.toString('latin1', 0, 200))) return undefined;
  const text = String(bytes);
  // A web page, such as a gateway's login form, has taken no lines.
  if (!/"errors"\s*:\s*true|"items"|^\s*</.test(text)) return undefined;
  try {
    const { items } = JSON.parse(text) as { items: Record<string, BulkResult>[] };
    if (items.length === count) return items.map(itemAnswerOf);
  } catch {
    // It was cut short, or has no items.
  }
  // With `filter_path=items.*.error`, for one, the items don't line up with the lines. Any of them may have failed.
  return Array(count).fill({
    status: 0,
    reason: `the answer does not say which lines it took: ${text.slice(0, 1000)}`,
  });
}
