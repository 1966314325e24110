import { type Context, NO_CONTEXT } from '../../core/context';
import { type Data, isError, type Parts } from '../../core/data';
import { LEVELS } from '../../core/levels';
import { merged } from '../../core/merged';
import type { CallRecord } from '../../core/record';
import { digitsOf } from '../../core/text/digits';
import { attempt, errorUnder, FormedError, joinedStacks } from '../../values/errors';
import { quoted } from '../../values/json-text';
import { REDACTED, type Secrets, UNREAD } from '../../values/secrets';
import { bareTraceId, type Trace, traceOf } from '../../values/trace';
import { fieldsOf, toJson, Walk, type WalkOptions } from '../../values/walk';
import { isoTime } from '../time';
import { Fields } from './fields';
import type { Shape } from './shapes';
import { type KeyOptions, TopKeys } from './top-keys';

/** What a route's options make of its lines. */
interface EncoderOptions extends WalkOptions, KeyOptions {
  readonly secrets: Secrets;
  /** What is hidden in an error that has a place of its own. */
  readonly errorSecrets: Secrets;
}

/** A line's fixed text, cut where the time and the message go. */
type Head = readonly [beforeTime: string, beforeMessage: string, after: string];

/** The trace and the context as a line had them. */
interface ContextText {
  readonly context: Context;
  readonly time: number;
  readonly keys: readonly string[];
  readonly text: string;
  /** The bytes of `maxRecord` that were left after them. */
  readonly left: number;
}

const NO_KEYS: readonly string[] = [];
const NO_FIELDS = { data: NO_CONTEXT, keys: NO_KEYS };

const without = (keys: readonly string[], unwanted: string | undefined): readonly string[] =>
  unwanted !== undefined && keys.includes(unwanted) ? keys.filter((key) => key !== unwanted) : keys;

/** Writes one route's records as lines of JSON, in any shape. */
export class Encoder {
  readonly #shape: Shape;
  readonly #options: EncoderOptions;
  readonly #keys: TopKeys;
  /** `,"name":` for each of the shape's own keys that `jsonKeys` doesn't drop. */
  readonly #leads = new Map<string | undefined, string>();
  readonly #timeText: (time: number) => string;
  readonly #hasMessage: boolean;
  readonly #tracePrefix: string | undefined;
  #pid: unknown = process.pid;
  #heads: readonly Head[];
  /** The last line up to its message. In a burst, the next one has the same time and level. */
  #start = '';
  #time = Number.NaN;
  #rank = -1;
  /**
   * The last context's text, reused for a burst of lines. It expires each millisecond, so that a secret learned later
   * is hidden.
   */
  #lastContext: ContextText | undefined;

  constructor(shape: Shape, options: EncoderOptions) {
    this.#shape = shape;
    this.#options = options;
    const { head, contextKey, stackKey, errorKey, traceKeys = [] } = shape;
    const fixed = [...head.map(([key]) => key), contextKey ?? [], stackKey ?? errorKey, traceKeys].flat();
    this.#keys = new TopKeys({ ...shape, fixed }, options);
    for (const key of fixed) {
      const name = this.#keys.ofFixed(key);
      if (name !== undefined) this.#leads.set(key, `,${quoted(name)}:`);
    }
    const has = (part: string): boolean => head.some(([key, holds]) => holds === part && this.#leads.has(key));
    this.#timeText = has('iso') ? (time) => `"${isoTime(time)}"` : has('milliseconds') ? digitsOf : () => '';
    this.#hasMessage = has('message');
    this.#heads = this.#makeHeads();
    const project = shape.traceProject?.();
    this.#tracePrefix = shape.traceProject && (project ? `projects/${project}/traces/` : '');
  }

  #makeHeads(): Head[] {
    return LEVELS.map((_level, rank) => {
      // JSON has no raw line break, so one can mark the cuts.
      const texts = this.#shape.head.map(([key, holds]) => {
        const lead = this.#leads.get(key);
        if (typeof holds !== 'function' && holds !== 'pid') return `${lead ?? ''}\n`;
        return lead === undefined ? '' : lead + toJson(holds === 'pid' ? this.#pid : holds(rank), this.#options.limit);
      });
      return `{${texts.join('').replace(/^(\n*),/, '$1')}`.split('\n') as unknown as Head;
    });
  }

  /** The line, without its end. Of the record, only the message has been redacted. */
  write(record: CallRecord, tags: Data | undefined, pid: unknown): string {
    const { time, rank } = record;
    if (pid !== this.#pid) {
      this.#pid = pid;
      this.#heads = this.#makeHeads();
      this.#rank = -1;
    }
    const head = this.#heads[rank] as Head;
    if (time !== this.#time || rank !== this.#rank) {
      this.#start = [head[0], this.#timeText(time), head[1]].join('');
      this.#time = time;
      this.#rank = rank;
    }
    const start = this.#hasMessage ? this.#start + quoted(record.message) + head[2] : this.#start + head[2];
    const rest = this.#shape.contextKey === undefined ? this.#topLevel(record, tags) : this.#nested(record, tags);
    return start === '{' ? `{${rest.slice(1)}}` : `${start}${rest}}`;
  }

  /** One of the shape's own keys with its value, after a comma. */
  #entry(walk: Walk, key: string | undefined, value: unknown, secrets: Secrets | undefined): string {
    const lead = value === undefined ? undefined : this.#leads.get(key);
    return lead === undefined ? '' : lead + (walk.value(value, secrets) ?? 'null');
  }

  /** A tag may repeat a key of the shape's, as `%L` does. */
  #tagKeys(tags: Data | undefined): readonly string[] {
    return tags === undefined ? NO_KEYS : Object.keys(tags).filter((key) => !this.#keys.isFixed(key));
  }

  /** The rest of a line that has the context under a key of its own. */
  #nested({ context, args }: CallRecord, tags: Data | undefined): string {
    const error = args.find(isError);
    if (context === NO_CONTEXT && error === undefined && tags === undefined) return '';
    const walk = new Walk(this.#options);
    const fields = new Fields(walk, this.#keys, [this.#tagKeys(tags)]);
    let text = context === NO_CONTEXT ? '' : this.#entry(walk, this.#shape.contextKey, context, this.#options.secrets);
    if (error !== undefined) text += this.#error(walk, fields, error);
    return tags === undefined ? text : text + fields.write(tags, 0) + fields.end();
  }

  /** The rest of a line that has the context and the data at its top level. */
  #topLevel(record: CallRecord, tags: Data | undefined): string {
    const { context, parts, time, isParsed } = record;
    if (context === NO_CONTEXT && tags === undefined && parts.data === undefined && parts.error === undefined)
      return '';
    const { errorKey, errorForm, stackKey, borrowsFrom } = this.#shape;
    const walk = new Walk(this.#options);
    let { data, keys } = this.#dataOf(record, parts);
    const last = this.#lastContext;
    const known = last?.context === context && last.time === time && !isParsed ? last : undefined;
    let contextKeys = known?.keys ?? (context === NO_CONTEXT ? NO_KEYS : Object.keys(context));
    let text = known?.text ?? '';

    if (known !== undefined) walk.left = known.left;
    else if (isParsed || (context !== NO_CONTEXT && ('traceId' in context || 'spanId' in context))) {
      const trace = traceOf(context, isParsed ? data : undefined);
      text = this.#trace(walk, trace);
      contextKeys = without(without(contextKeys, 'traceId'), 'spanId');
      if (isParsed) keys = this.#keysOfParsed(data, keys, context, trace);
    }

    let { error } = parts;
    // `{ err }` is pino's way to log an error.
    if (error === undefined && stackKey === undefined && keys.includes(errorKey)) {
      error = errorUnder(data, keys, errorKey);
      if (error !== undefined) keys = without(keys, errorKey);
    }
    const hasErrorField = error !== undefined && stackKey !== undefined;
    const groups = [contextKeys, this.#tagKeys(tags), keys, hasErrorField ? [errorKey] : NO_KEYS];
    const fields = new Fields(walk, this.#keys, groups);
    if (known === undefined && context !== NO_CONTEXT) {
      text += fields.write(context, 0);
      if (fields.arePlain && !isParsed) this.#lastContext = { context, time, keys: contextKeys, text, left: walk.left };
    }
    if (tags !== undefined) text += fields.write(tags, 1);
    const shown = error ?? (borrowsFrom && this.#borrowedError(data, keys));
    if (shown !== undefined) text += this.#error(walk, fields, shown, shown !== error);
    if (hasErrorField)
      text += fields.write({ [errorKey]: new FormedError(error as Error, errorForm) }, 3, this.#options.errorSecrets);
    return text + fields.write(data, 2) + fields.end();
  }

  #dataOf({ source }: CallRecord, { data, messageKey }: Parts): { data: Data; keys: readonly string[] } {
    if (data === undefined) return NO_FIELDS;
    const fields = fieldsOf(source.isRequest ? this.#request(data) : data, this.#options.secrets);
    return messageKey === undefined ? fields : { data: fields.data, keys: without(fields.keys, messageKey) };
  }

  /** A request's fields under the shape's names. A rule for one of them holds under its other name too. */
  #request(data: Data): Data {
    const { secrets } = this.#options;
    const shown = ([key, value]: [string, unknown]) => [key, secrets.under(key, value, data) ? value : REDACTED];
    return this.#shape.request?.(Object.fromEntries(Object.entries(data).map(shown))) ?? data;
  }

  #trace(walk: Walk, { traceId, spanId, traceKey = 'traceId', spanKey = 'spanId' }: Trace): string {
    const { secrets } = this.#options;
    const [traceName, spanName] = this.#shape.traceKeys ?? [];
    const prefix = this.#tracePrefix;
    let id = traceId;
    if (typeof id === 'string' && prefix !== undefined) id = id.startsWith('projects/') ? id : prefix + id;
    else if (typeof id === 'string' && traceKey !== 'traceId') id = bareTraceId(id);
    return (
      this.#entry(walk, traceName, id, secrets.under(traceKey, id)) +
      this.#entry(walk, spanName, spanId, secrets.under(spanKey, spanId))
    );
  }

  /** The fields of another logger's line that ours doesn't have in another place. */
  #keysOfParsed(data: Data, keys: readonly string[], context: Context, trace: Trace): readonly string[] {
    const { keepsParsedIds, traceKeys } = this.#shape;
    const isMovedId = (key: string): boolean =>
      (key === trace.traceKey || key === trace.spanKey) && (!keepsParsedIds || traceKeys?.includes(key) === true);
    return keys.filter((key) => !isMovedId(key) && !this.#isRepeated(key, data[key], context));
  }

  /** Whether a field of another logger's line only repeats what ours has. */
  #isRepeated(key: string, value: unknown, context: Context): boolean {
    if (Object.hasOwn(context, key)) return context[key] === value;
    const holds = this.#shape.head.find(([name]) => name === key)?.[1];
    if (holds === 'pid') return value === this.#pid;
    return typeof holds === 'function' && (key === 'ecs.version' || holds(0) === value);
  }

  /** An error among the data whose stack the shape wants under its own key too, unless a rule hides that. */
  #borrowedError(data: Data, keys: readonly string[]): Error | undefined {
    for (const key of this.#shape.borrowsFrom ?? NO_KEYS) {
      const error = errorUnder(data, keys, key);
      const secrets = error && this.#options.secrets.under(key, error, data);
      if (secrets?.under('stack', UNREAD) && secrets.under('message', UNREAD)) return error;
    }
    return undefined;
  }

  #error(walk: Walk, fields: Fields, error: Error, isBrief = false): string {
    const { errorKey, errorForm, stackKey } = this.#shape;
    const { errorSecrets, stack } = this.#options;
    fields.makeRoom();
    const form = isBrief ? merged(errorForm, { isBrief }) : errorForm;
    if (stackKey === undefined) return this.#entry(walk, errorKey, new FormedError(error, form), errorSecrets);
    const stacks = attempt(() => joinedStacks(error, errorForm.causeJoint ?? '\n', stack));
    return this.#entry(walk, stackKey, stacks, errorSecrets);
  }
}
