import { LABELS, severityOf } from '../../core/levels';
import type { Item } from '../remote/transport';

/** What all the mails of one output share. */
export interface Letterhead {
  readonly from: string | undefined;
  readonly to: string | undefined;
  readonly cc: string | undefined;
  readonly bcc: string | undefined;
  readonly subject: string;
  readonly intervalMs: number;
}

/** Well under what mail servers accept. */
export const LARGEST_MAIL = 1024 * 1024;

export function subjectOf({ subject }: Letterhead, items: readonly Item[]): string {
  const ranks = new Set(items.filter(({ payload }) => payload !== '').map(({ payload }) => Number(payload)));
  const [worst] = [...ranks].sort((one, other) => severityOf(one) - severityOf(other));
  return worst === undefined ? subject : `${LABELS[worst]}: ${subject}`;
}

export function bodyOf(items: readonly Item[]): string {
  return items.map(({ line }) => line).join('');
}
