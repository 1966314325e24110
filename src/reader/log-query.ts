import { setTimeout as sleep } from 'node:timers/promises';
import { optionError } from '../config/check';
import type { LogEntry } from './entry';
import { CHUNK } from './files/bytes';
import { type Listener, Log, type LogSource } from './files/log';
import { byTime, inTurn, lastOf } from './files/merge';
import type { ParsedEntry } from './parsed-entry';
import { checkQuery, type Query } from './query/options';
import type { Condition } from './query/where';
import { DISORDER } from './seek/bisect';
import { FieldChoice } from './show/field-choice';

const LOOK_EVERY_MS = 100;
/** A merge holds a batch of each log. If those are large, they outlive the young heap, and memory grows tenfold. */
const MERGED_AT_ONCE = 256 * 1024;
const SMALLEST_BATCH = 2 * 1024;

/** One query over some logs. The command and `readLog` differ only in what they do with its entries. */
export class LogQuery {
  /** Set if the query says which fields are shown. */
  readonly choice: FieldChoice | undefined;
  readonly #query: Query;
  readonly #listener: Listener;
  readonly #logs: Log[];
  readonly #unmet: Set<Condition>;

  constructor(sources: readonly LogSource[], query: Query, listener: Listener) {
    checkQuery(query);
    const inputs = sources.filter(({ path }) => path === '-').length;
    if (inputs > 1) throw optionError([], 'standard input can be read only once');
    if (inputs === sources.length && query.rotated)
      throw optionError([], `${query.dashes ?? ''}rotated needs a file: standard input has no rotated files`);
    const merge = query.merge && sources.length > 1;
    const share = Math.max(SMALLEST_BATCH, Math.floor(MERGED_AT_ONCE / sources.length));
    this.#query = { ...query, merge, batchSize: merge ? Math.min(share, CHUNK) : CHUNK };
    this.#listener = listener;
    this.choice = (query.fields ?? query.hide) && new FieldChoice(query.fields, query.hide);
    this.#unmet = new Set(query.where);
    // The other filters, and a merge, learn something from every entry.
    const mildest = (query.where ?? query.since ?? query.until) === undefined && !query.merge ? query.level : undefined;
    this.#logs = sources.map(
      (one) => new Log({ ...one, shape: { ...one.shape, mildest } }, this.#query, listener, this.#unmet),
    );
  }

  /** The entry as `readLog` gives it, and `--json` prints it. */
  readonly entryOf = (found: ParsedEntry): LogEntry =>
    this.choice === undefined ? found.toEntry() : (this.choice.of(found.toEntry()) as LogEntry);

  /** What is being read, and which share of it has been. Undefined where there is no end to measure against. */
  get progress(): { name: string; share: number } | undefined {
    const begun = this.#logs.filter(({ progress }) => progress.total > 0);
    const logs = this.#query.merge ? begun : begun.slice(-1);
    const sum = (key: 'done' | 'total'): number => logs.reduce((all, { progress }) => all + progress[key], 0);
    if (sum('done') >= sum('total')) return undefined;
    return { name: logs.length > 1 ? `${logs.length} logs` : (logs[0] as Log).name, share: sum('done') / sum('total') };
  }

  /** The entries, some at a time. Following goes in rounds, each of all that the logs have, until `signal` ends it. */
  async *batches(signal?: AbortSignal): AsyncGenerator<ParsedEntry[]> {
    const { merge, last, until = Number.POSITIVE_INFINITY, dashes = '' } = this.#query;
    const open = new Set(this.#logs.map((log) => log.read()));
    const round = (): AsyncGenerator<ParsedEntry[]> => (merge ? byTime(open) : inTurn(open));
    let hasShown = false;
    try {
      for await (const batch of last === undefined ? round() : lastOf(round(), last)) {
        hasShown ||= batch.length > 0;
        yield batch;
      }
      for (let isTold = false; open.size > 0 && Date.now() <= until + DISORDER; ) {
        const key = isTold ? undefined : await this.#missingKey();
        if (key !== undefined) this.#listener.remark(`${dashes}where: no entry so far has a field '${key}'`);
        isTold ||= this.#hasEntries;
        await sleep(LOOK_EVERY_MS, undefined, { signal }).catch(() => {});
        if (signal?.aborted) return;
        yield [];
        yield* round();
      }
    } finally {
      await Promise.all([...open].map((batches) => batches.return(undefined)));
    }
    if (hasShown && this.choice?.unmet.size)
      this.#listener.remark(`no entry that was shown has a field '${[...this.choice.unmet].join("' or '")}'`);
    const key = await this.#missingKey();
    if (key !== undefined) throw optionError([`${dashes}where`], `no entry has a field '${key}'`);
  }

  get #hasEntries(): boolean {
    return this.#logs.some(({ selection }) => selection.hasEntries);
  }

  async #missingKey(): Promise<string | undefined> {
    for (const log of this.#logs) await log.readSkippedUntil(() => this.#unmet.size === 0);
    return this.#hasEntries ? [...this.#unmet][0]?.key : undefined;
  }
}
