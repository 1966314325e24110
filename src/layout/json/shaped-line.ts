import { type Context, NO_CONTEXT } from '../../core/context';
import { type Data, isData, isError, type Parts } from '../../core/data';
import { describe } from '../../core/errors';
import { LEVELS } from '../../core/levels';
import { digitsOf } from '../../core/quick-inspect';
import type { CallRecord } from '../../core/record';
import { UNREAD } from '../../values/secrets';
import type { JsonKeys } from '../layout-options';
import { isoTime } from '../time';
import { Fields } from './fields';
import type { Shape } from './shapes';
import { TopKeys } from './top-keys';
import { JsonWriter, jsonOf, quoted, type Secrets } from './writer';

const TRACE_IDS = ['traceId', 'spanId'] as const;
const NO_KEYS: readonly string[] = [];

/** A line's fixed text, cut where the time and the message go. */
type Head = readonly [beforeTime: string, beforeMessage: string, after: string];

/** Writes one route's records in a named shape. */
export class ShapedLine {
  readonly #shape: Shape;
  readonly #limit: number;
  readonly #secrets: Secrets;
  readonly #errorSecrets: Secrets;
  readonly #keys: TopKeys;
  readonly #heads: readonly Head[];
  readonly #timeText: (time: number) => string;
  readonly #hasMessage: boolean;
  readonly #errorLead: string | undefined;
  readonly #traceLeads: readonly (string | undefined)[];
  readonly #tracePrefix: string;
  #time = Number.NaN;
  #rank = -1;
  #start = '';

  constructor(shape: Shape, limit: number, renames: JsonKeys | undefined, secrets: Secrets, ofError: Secrets) {
    this.#shape = shape;
    this.#limit = limit;
    this.#secrets = secrets;
    this.#errorSecrets = ofError;
    const fixed = [...shape.head.map(([key]) => key), shape.errorKey, ...shape.traceKeys];
    const keys = new TopKeys(fixed, shape.reserved ?? [], renames, secrets);
    this.#keys = keys;
    const leadOf = (key: string): string | undefined => {
      const name = keys.ofFixed(key);
      return name === undefined ? undefined : `,${quoted(name)}:`;
    };
    const has = (part: string): boolean => shape.head.some(([key, holds]) => holds === part && leadOf(key));
    this.#timeText = has('iso') ? (time) => `"${isoTime(time)}"` : has('milliseconds') ? digitsOf : () => '';
    this.#hasMessage = has('message');
    this.#heads = LEVELS.map((_level, rank) => {
      // JSON has no raw line break, so one can mark the cuts.
      const texts = shape.head.map(([key, holds]) => {
        const lead = leadOf(key);
        if (typeof holds !== 'function') return `${lead ?? ''}\n`;
        return lead === undefined ? '' : lead + JSON.stringify(holds(rank));
      });
      return `{${texts.join('').replace(/^(\n*),/, '$1')}`.split('\n') as unknown as Head;
    });
    this.#errorLead = leadOf(shape.errorKey);
    this.#traceLeads = shape.traceKeys.map(leadOf);
    this.#tracePrefix = shape.tracePrefix?.() ?? '';
  }

  /** The line, without its end. Of the record, only the message has been redacted. */
  write(record: CallRecord, tags: Data | undefined): string {
    const { time, rank, context, parts } = record;
    const head = this.#heads[rank] as Head;
    if (time !== this.#time || rank !== this.#rank) {
      this.#start = [head[0], this.#timeText(time), head[1]].join('');
      this.#time = time;
      this.#rank = rank;
    }
    const start = this.#hasMessage ? this.#start + quoted(record.message) + head[2] : this.#start + head[2];
    const isBare = context === NO_CONTEXT && tags === undefined;
    if (isBare && parts.data === undefined && parts.error === undefined) return `${start}}`;
    const rest = this.#rest(context, parts, tags, record.isParsed);
    return start === '{' ? `{${rest.slice(1)}}` : `${start}${rest}}`;
  }

  #rest(context: Context, parts: Parts, tags: Data | undefined, isParsed: boolean): string {
    const writer = new JsonWriter(this.#limit);
    const { errorKey, traceKeys } = this.#shape;
    let { error } = parts;
    let data: Data = parts.data ?? NO_CONTEXT;
    let keys = NO_KEYS;
    let text = '';
    try {
      if (typeof data.toJSON === 'function') {
        const made = jsonOf(data, this.#secrets);
        data = isData(made) ? made : { data: made };
      }
      if (data !== NO_CONTEXT) keys = Object.keys(data);
      if (parts.messageKey !== undefined) keys = keys.filter((key) => key !== parts.messageKey);
      // `{ err }` is pino's way to log an error.
      if (
        error === undefined &&
        keys.includes(errorKey) &&
        isError(Object.getOwnPropertyDescriptor(data, errorKey)?.value)
      ) {
        error = data[errorKey] as Error;
        keys = keys.filter((key) => key !== errorKey);
      }
    } catch (thrown) {
      data = { data: `[Threw: ${describe(thrown)}]` };
      keys = ['data'];
    }
    let contextKeys = context === NO_CONTEXT ? NO_KEYS : Object.keys(context);
    if (contextKeys.length > 0 || isParsed) {
      for (const [index, id] of TRACE_IDS.entries()) {
        const [lead, key] = [this.#traceLeads[index], traceKeys[index] as string];
        // Another logger's line is believed, as it is for its time and level.
        if (isParsed && keys.includes(key)) {
          if (lead !== undefined) text += lead + (writer.member(data, key, this.#secrets.under(key, UNREAD)) ?? 'null');
          keys = keys.filter((one) => one !== key);
        } else if (context[id] !== undefined) {
          const value = index === 0 ? this.#withProject(context[id]) : context[id];
          if (lead !== undefined) text += lead + (writer.value(value, this.#secrets.under(id, UNREAD)) ?? 'null');
        }
        if (id in context) contextKeys = contextKeys.filter((one) => one !== id);
      }
    }
    if (isParsed) keys = keys.filter((key) => !this.#isSaid(key, data[key], context));
    // A tag may repeat a key of the shape's, as `%L` does.
    const tagKeys = tags === undefined ? NO_KEYS : Object.keys(tags).filter((key) => !this.#keys.isFixed(key));
    const fields = new Fields(writer, this.#keys, [contextKeys, tagKeys, keys]);
    text += fields.write(context, 0);
    if (tags !== undefined) text += fields.write(tags, 1);
    if (error !== undefined && this.#errorLead !== undefined) {
      fields.makeRoom();
      text += this.#errorLead + this.#errorText(writer, error);
    }
    return text + fields.write(data, 2) + fields.end();
  }

  /** Whether a field of another logger's line only repeats what ours has. */
  #isSaid(key: string, value: unknown, context: Context): boolean {
    if (Object.hasOwn(context, key)) return context[key] === value;
    const holds = this.#shape.head.find(([name]) => name === key)?.[1];
    return typeof holds === 'function' && (key === 'ecs.version' || holds(0) === value);
  }

  #withProject(id: unknown): unknown {
    return typeof id === 'string' && !id.startsWith('projects/') ? this.#tracePrefix + id : id;
  }

  #errorText(writer: JsonWriter, error: Error): string {
    try {
      return this.#shape.writeError(writer, error, this.#errorSecrets) ?? 'null';
    } catch (thrown) {
      return writer.threw(thrown, this.#secrets);
    }
  }
}
