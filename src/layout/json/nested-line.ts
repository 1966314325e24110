import { NO_CONTEXT } from '../../core/context';
import { type Data, isError } from '../../core/data';
import type { LogRecord } from '../../core/record';
import type { JsonKeys } from '../layout-options';
import { isoTime } from '../time';
import { TopKeys } from './top-keys';
import { JsonWriter, NO_SECRETS, quoted, type Secrets } from './writer';

const FIXED = ['time', 'level', 'pid', 'message', 'context', 'error'] as const;

/** Writes one route's records as `json: true` does: the whole message, and the context under a key of its own. */
export class NestedLine {
  readonly #limit: number;
  readonly #secrets: Secrets;
  readonly #errorSecrets: Secrets;
  readonly #keys: TopKeys;
  /** `,"key":` for each fixed key that is not dropped. The first has the brace in place of its comma. */
  readonly #leads: Partial<Record<(typeof FIXED)[number], string>> = {};
  readonly #hasHead: boolean;
  #last: { time: number; level: string; pid: unknown; text: string } | undefined;

  constructor(limit: number, renames: JsonKeys | undefined, secrets: Secrets, ofError: Secrets) {
    this.#limit = limit;
    this.#secrets = secrets;
    this.#errorSecrets = ofError;
    this.#keys = new TopKeys(FIXED, [], renames);
    const kept = FIXED.filter((key) => this.#keys.ofFixed(key) !== undefined);
    this.#hasHead = kept.some((key) => key !== 'context' && key !== 'error');
    for (const key of kept) {
      this.#leads[key] = `${key === kept[0] && this.#hasHead ? '{' : ','}${quoted(this.#keys.ofFixed(key) as string)}:`;
    }
  }

  /** The time, the level and the pid, which in a burst are those of the line before. */
  #startOf({ time, level }: LogRecord, pid: unknown): string {
    const last = this.#last;
    if (last?.time === time && last.level === level && last.pid === pid && typeof pid === 'number') return last.text;
    const leads = this.#leads;
    const text = [
      leads.time && `${leads.time}"${isoTime(time)}"`,
      leads.level && `${leads.level}"${level}"`,
      leads.pid && leads.pid + (new JsonWriter(this.#limit).value(pid, NO_SECRETS) ?? 'null'),
    ].join('');
    this.#last = { time, level, pid, text };
    return text;
  }

  /** The line, without its end. Of the record, only the message has been redacted. */
  write(record: LogRecord, pid: unknown, tags: Data | undefined): string {
    const { context } = record;
    const error = record.args.find(isError);
    const leads = this.#leads;
    const writer = new JsonWriter(this.#limit);
    let line = this.#startOf(record, pid);
    if (leads.message !== undefined) line += leads.message + quoted(record.message);
    if (leads.context !== undefined && context !== NO_CONTEXT) {
      line += leads.context + (writer.value(context, this.#secrets) ?? 'null');
    }
    if (leads.error !== undefined && error !== undefined) line += leads.error + writer.value(error, this.#errorSecrets);
    for (const key in tags) {
      const { name } = this.#keys.field(key);
      if (name === undefined || this.#keys.isFixed(key)) continue;
      const free = this.#keys.isTaken(name) ? `_${name}` : name;
      line += `,${quoted(free)}:${writer.value(tags[key], NO_SECRETS) ?? 'null'}`;
    }
    return this.#hasHead ? `${line}}` : `{${line.slice(1)}}`;
  }
}
