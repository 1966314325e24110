import { inspect } from 'node:util';
import { NO_CONTEXT } from '../../core/context';
import { dataIndex, isError, partsOf, renderSafely } from '../../core/data';
import { formatMessage } from '../../core/message';
import type { CallRecord } from '../../core/record';
import { REDACTED } from '../secrets';
import { withoutSecrets } from './copies';
import { KeyBlocks } from './key-blocks';
import { RedactedRecord } from './record';
import { sortRules } from './rules';
import type { Reach } from './search';
import { hide } from './spans';
import { TextRedactor } from './text';
import { type Places, RedactedValues } from './values';

export { RedactedRecord };

type RuleList = readonly (string | RegExp)[];

/** What one list of rules hides. */
export interface Secrecy extends Places {
  readonly text: TextRedactor;
  readonly hasKeyBlocks: boolean;
}

const compiled = new WeakMap<RuleList, Secrecy>();

/** The routes that share a list of rules share what is made of it. */
export function secrecyOf(list: RuleList): Secrecy {
  let secrecy = compiled.get(list);
  if (secrecy === undefined) {
    const rules = sortRules(list);
    const text = new TextRedactor(rules);
    const { root } = text;
    // pino's paths reach a logged error through its key.
    const ofError = root.and(root.under('err')).and(root.under('error'));
    secrecy = { text, root, ofError, hasKeyBlocks: rules.forms.length > 0 };
    compiled.set(list, secrecy);
  }
  return secrecy;
}

/** What a redactor has to know of its route. */
interface RouteFacts {
  /** Its messages come without the data and the error's stack. */
  readonly isApart: boolean;
  /** Where nothing else is shown the values, the JSON writer alone reads them, and that redacts as it goes. */
  readonly layout: { readonly showsValues: boolean };
  /** What the route has done to a message so far, for one that is made again. */
  tidy(text: string, record: CallRecord): string;
}

const NOTHING: readonly string[] = [];
/** A secret that begins in the printed part of a long string may end after it. */
const STRING_MARGIN = 4096;

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/**
 * Makes one route's view of its records. The message's text is always searched. Before that, the objects in it are
 * searched as far as they are printed, since a table or an object's own method may show a value with no key before it.
 */
export class Redactor {
  readonly #secrecy: Secrecy;
  readonly #route: RouteFacts;
  readonly #keyBlocks: KeyBlocks | undefined;

  constructor(rules: RuleList, route: RouteFacts) {
    this.#secrecy = secrecyOf(rules);
    this.#route = route;
    this.#keyBlocks = this.#secrecy.hasKeyBlocks ? new KeyBlocks() : undefined;
  }

  apply(given: CallRecord): CallRecord {
    const { text } = this.#secrecy;
    const hasObjects = !given.isParsed && given.args.some(isObject);
    const record = hasObjects ? this.#withoutNamedObjects(given) : given;
    const printed = hasObjects ? this.#printed(record) : record.message;
    let message = this.#isUnderSecretKey(record) ? REDACTED : (this.#keyBlocks?.hide(record, printed) ?? printed);
    const spans = text.find(message);
    let hidden = message === printed ? NOTHING : [printed];
    if (spans.length > 0) {
      hidden = spans.map(({ start, end }) => message.slice(start, end));
      message = hide(message, spans);
    }
    const inner = message === record.message ? record : record.with({ message });
    if (!this.#route.layout.showsValues) return inner;
    const isClean = !hasObjects && !record.isParsed && hidden === NOTHING && record.context === NO_CONTEXT;
    if (isClean && !record.args.some((arg) => typeof arg === 'string' && text.mayHit(arg))) return inner;
    return new RedactedRecord(inner, new RedactedValues(inner, this.#secrecy, hidden));
  }

  /** The data's `message` or `msg` is the message, and a rule names that key. */
  #isUnderSecretKey(record: CallRecord): boolean {
    const key = this.#route.isApart ? record.parts.messageKey : undefined;
    return key !== undefined && this.#secrecy.root.under(key) === undefined;
  }

  /** Hides the whole of an object that is a secret key's value, as in `'token:', object` and `'token=%j', object`. */
  #withoutNamedObjects(record: CallRecord): CallRecord {
    const { text } = this.#secrecy;
    if (record.source.hasOwnText || !record.args.some((arg) => typeof arg === 'string' && text.mayHit(arg)))
      return record;
    const standIn = (index: number): string => `argument${index}here`;
    const mayBeNamed = (arg: unknown): boolean => isObject(arg) && !isError(arg);
    const outline = formatMessage(record.args.map((arg, index) => (isObject(arg) ? standIn(index) : arg)));
    const values = new Set(
      text.findPairs(outline).map(({ start }) => /^argument\d+here/.exec(outline.slice(start))?.[0]),
    );
    const args = record.args.map((arg, index) => (mayBeNamed(arg) && values.has(standIn(index)) ? REDACTED : arg));
    if (args.every((arg, index) => Object.is(arg, record.args[index]))) return record;
    const changed = record.with({ args, message: this.#route.tidy(renderSafely(record.source, args), record) });
    return this.#route.isApart ? changed.apart().edited((text) => this.#route.tidy(text, record)) : changed;
  }

  /** The message, made again if one of the objects in it holds a secret. */
  #printed(record: CallRecord): string {
    const { source, args } = record;
    const { isApart, tidy } = this.#route;
    // These two are not in the message of a named shape.
    const areLeftOut = isApart && !source.hasOwnText;
    const dataAt = areLeftOut ? dataIndex(source, args) : -1;
    const error = areLeftOut ? record.parts.error : undefined;
    let cleaned: unknown[] | undefined;
    for (let index = 0; index < args.length; index++) {
      const arg = args[index];
      if (!isObject(arg) || index === dataAt || arg === error) continue;
      // What follows the value of `console.table` or `console.dir` says how to print it.
      if (index > 0 && source.hasOwnText && source.kind === 'console') break;
      const copy = withoutSecrets(arg, isError(arg) ? this.#secrecy.ofError : this.#secrecy.root, reachOf(record));
      if (copy === arg) continue;
      cleaned ??= [...args];
      cleaned[index] = copy;
    }
    if (cleaned === undefined) return record.message;
    return tidy(isApart ? partsOf(source, cleaned, undefined).message : renderSafely(source, cleaned), record);
  }
}

/** As far as the call prints. A table or a dump has limits of its own, but shows no more values than it has characters. */
function reachOf({ source, message }: CallRecord): Reach {
  const { depth, maxArrayLength, maxStringLength } = inspect.defaultOptions;
  const objects = Math.max(message.length, 1000);
  if (source.hasOwnText)
    return { depth: Infinity, items: objects, characters: objects + STRING_MARGIN, objects, isHandedOn: false };
  const characters = (maxStringLength ?? Infinity) + STRING_MARGIN;
  return { depth: depth ?? Infinity, items: maxArrayLength ?? Infinity, characters, objects, isHandedOn: false };
}
