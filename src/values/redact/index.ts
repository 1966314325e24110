import { inspect } from 'node:util';
import { NO_CONTEXT } from '../../core/context';
import { dataIndex, isError, partsOf, renderSafely } from '../../core/data';
import type { CallRecord } from '../../core/record';
import { formatMessage, isQuickText } from '../../core/text/message';
import { REDACTED } from '../secrets';
import { type Reach, withoutSecrets } from './copies';
import { withoutNamedArguments } from './named-arguments';
import type { Place } from './place';
import { type Places, RedactedRecord, RedactedValues } from './record';
import { sortRules } from './rules';
import { SHORTEST, secretVariables } from './secret-variables';
import { OpenValues } from './text/open-values';
import { TextRedactor } from './text/redactor';
import { hide } from './text/spans';

export { RedactedRecord };

type RuleList = readonly (string | RegExp)[];

/** What one list of rules hides. */
interface Secrecy extends Places {
  readonly text: TextRedactor;
}

const compiled = new WeakMap<RuleList, Secrecy>();

/** Compiles a list of rules, once for all the routes that share it. */
export function secrecyOf(list: RuleList): Secrecy {
  let secrecy = compiled.get(list);
  if (secrecy === undefined) {
    const rules = sortRules(list);
    const text = new TextRedactor(rules);
    const { root } = text;
    // pino's paths reach a logged error through its key.
    const ofError = root.and(root.along('err')).and(root.along('error'));
    secrecy = { text, root, ofError };
    if (rules.hasUsualSecrets) secretVariables.refresh(Date.now());
    compiled.set(list, secrecy);
  }
  return secrecy;
}

/** For text that is in no record. */
export function redactText(given: string, list: RuleList): string {
  const { text } = secrecyOf(list);
  if (text.rules.hasUsualSecrets) secretVariables.refresh(Date.now());
  return text.redact(given);
}

/** What a redactor has to know of its route. */
interface RouteFacts {
  /** Its messages leave out the data and the error's stack, which a JSON shape writes as fields. */
  readonly isApart: boolean;
  /** If no tag or output reads a record's values, they need no redacted copies: the JSON writer redacts as it goes. */
  readonly layout: { readonly showsValues: boolean };
  /** Repeats the earlier stages' clean-up, for a message that is formatted again. */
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
  readonly #open: OpenValues;

  constructor(rules: RuleList, route: RouteFacts) {
    this.#secrecy = secrecyOf(rules);
    this.#route = route;
    this.#open = new OpenValues(this.#secrecy.text);
  }

  apply(given: CallRecord): CallRecord {
    const { text } = this.#secrecy;
    // A parsed line has a time of its own.
    if (text.rules.hasUsualSecrets) secretVariables.refresh(given.isParsed ? Date.now() : given.time);
    if (isQuickText(given.message, given.args) && this.#hasPlainArguments(given))
      return this.#view(given, this.#ofPlainArguments(given), NOTHING);
    const record = given.args.length > 1 && !given.isParsed ? this.#withoutNamedArguments(given) : given;
    const printed = !record.isParsed && this.#mayPrintObject(record) ? this.#printed(record) : record.message;
    const whole = this.#isUnderSecretKey(record) ? REDACTED : this.#open.continued(record, printed);
    if (whole !== undefined) return this.#view(record, whole, whole === printed ? NOTHING : [printed]);
    const spans = this.#open.begin(record, printed, text.find(printed));
    if (spans.length === 0) return this.#view(record, printed, NOTHING);
    const hidden = spans.map(({ start, end }) => printed.slice(start, end));
    return this.#view(record, hide(printed, spans), hidden);
  }

  /** `hidden` is what was taken out of the message. */
  #view(record: CallRecord, message: string, hidden: readonly string[]): CallRecord {
    const inner = message === record.message ? record : record.with({ message });
    if (!this.#route.layout.showsValues) return inner;
    const isHarmless = (arg: unknown): boolean =>
      typeof arg === 'string' ? this.#secrecy.text.isInert(arg) : !isObject(arg);
    const isBare = !record.isParsed && hidden === NOTHING && record.context === NO_CONTEXT;
    if (isBare && record.args.every(isHarmless)) return inner;
    return new RedactedRecord(inner, new RedactedValues(inner, this.#secrecy, hidden));
  }

  /** Whether only the objects of a call that printed plain data can hold a secret, and not the text between them. */
  #hasPlainArguments({ args, isParsed }: CallRecord): boolean {
    const { text } = this.#secrecy;
    if (isParsed || this.#route.isApart || this.#open.isAnyOpen || text.hasPatterns) return false;
    // A `%` is not inert, so no specifier joins two arguments.
    for (const arg of args) if (typeof arg === 'string' && !text.isInert(arg)) return false;
    return true;
  }

  /**
   * A short cut for the commonest calls, which takes a third of the time: their text need not be searched. The message
   * is exactly what the arguments print, so the route has no colour, indent or tidying to repeat.
   */
  #ofPlainArguments(record: CallRecord): string {
    const args = cleanedItems(record.args, this.#secrecy.root, true);
    return args === record.args ? record.message : formatMessage(args);
  }

  /** The data's `message` or `msg` is the message, and a rule names that key. */
  #isUnderSecretKey(record: CallRecord): boolean {
    const key =
      this.#route.isApart && (record.isParsed || isObject(record.args[0])) ? record.parts.messageKey : undefined;
    return key !== undefined && this.#secrecy.root.under(key, record.parts.message, record.parts.data) === undefined;
  }

  /** The record with the arguments hidden that earlier ones name as secrets. */
  #withoutNamedArguments(record: CallRecord): CallRecord {
    const args = record.source.hasOwnText ? record.args : withoutNamedArguments(record.args, this.#secrecy.text);
    if (args === record.args) return record;
    const changed = record.with({ args, message: this.#route.tidy(renderSafely(record.source, args), record) });
    return this.#route.isApart ? changed.apart().edited((text) => this.#route.tidy(text, record)) : changed;
  }

  /** A named shape leaves the data out of the message, so a call whose only object is the data prints none. */
  #mayPrintObject(record: CallRecord): boolean {
    let objects = 0;
    for (const arg of record.args) if (isObject(arg)) objects++;
    if (objects !== 1) return objects > 1;
    return !this.#route.isApart || record.source.hasOwnText || record.data === undefined;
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

/** Plain data without its secrets. It is the same value if it has none. */
function cleaned(value: unknown, place: Place | undefined): unknown {
  if (place === undefined) return REDACTED;
  if (typeof value === 'string') return place.inText(value);
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return cleanedItems(value, place, false);
  const fields = value as Record<string, unknown>;
  let copy: Record<string, unknown> | undefined;
  for (const key of Object.keys(fields)) {
    const field = fields[key];
    const clean = cleaned(field, place.under(key, field, fields));
    const name = key.length < SHORTEST ? key : place.inText(key);
    if (name === key && Object.is(clean, field)) continue;
    copy ??= { ...fields };
    if (name !== key) delete copy[key];
    copy[name] = clean;
  }
  return copy ?? value;
}

/** The same for a list, or for a call's arguments. */
function cleanedItems(items: readonly unknown[], place: Place, areArguments: boolean): readonly unknown[] {
  let copy: unknown[] | undefined;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (areArguments && !isObject(item)) continue;
    const clean = cleaned(item, areArguments ? place : place.underItem(index, item, index > 0 && items[index - 1]));
    if (Object.is(clean, item)) continue;
    copy ??= [...items];
    copy[index] = clean;
  }
  return copy ?? items;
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
