import { failure, TielogError } from '../core/errors';
import type { CallRecord, LogRecord } from '../core/record';
import { tracedIfAsync } from '../core/reentry';
import { endsLine, hasControls, settleRedraws, stripAnsi } from '../core/terminal-text';
import { Layout, toText } from '../layout/compile';
import { Clock, longName, setClock, type TagHandle } from '../layout/formats';
import type { Entry, OpenedOutput, OutputHost } from '../outputs/output';
import { buildFilter, type Filter } from './filters';
import { linesOf } from './multiline';
import { type RoutePlan, within } from './plan';
import type { Redactor } from './redact';
import type { LoggerTags } from './route-tags';

export type RouteHost = Pick<OutputHost, 'owner' | 'resumed' | 'report'> & { readonly tags: LoggerTags };

/** The way from a logger to one output: filters, redaction, layout. Making one opens the output. */
export class Route {
  readonly plan: RoutePlan;
  readonly output: OpenedOutput;
  readonly isScreen: boolean;
  readonly needsCaller: boolean;
  count = 0;
  min: number;
  max: number;
  priority = 0;
  /** Its last write failed. */
  failing = false;
  closed = false;
  readonly #settings: RoutePlan['settings'];
  readonly #host: OutputHost;
  readonly #tags: LoggerTags;
  readonly #fields: [key: string, name: string][];
  readonly #filter: Filter | undefined;
  readonly #redactor: Redactor | undefined;
  readonly #prepare: RoutePlan['settings']['prepareMessage'];
  readonly #json: typeof import('../layout/json') | undefined;
  readonly #newline: boolean;
  readonly #debugTrace: boolean;
  readonly #isOnlyLayout: boolean;
  #layout: Layout<TagHandle>;
  #handle: TagHandle = this;
  /** The route that has the output now. Shared by all that have had it, since the output keeps the first one's host. */
  readonly #owner: { route: Route };

  /** With `donor`, it takes over that route's output in place of opening one. */
  constructor(plan: RoutePlan, { tags, ...host }: RouteHost, donor?: Route) {
    const { settings } = plan;
    this.plan = plan;
    this.isScreen = plan.typeName === 'screen';
    this.needsCaller = tags.needsCaller(plan);
    this.min = settings.minLevel;
    this.max = settings.level;
    this.#settings = settings;
    this.#tags = tags;
    const owner = donor === undefined ? { route: this as Route } : donor.#owner;
    this.#owner = owner;
    this.#fields = tags.fields(plan);
    this.#host = {
      ...host,
      timezone: settings.timezone,
      tag: (name) => tags.find(name, plan) && ((record) => owner.route.#valueOf(name, record)),
    };
    this.#filter = buildFilter(settings, this.#host);
    this.#redactor =
      settings.redact && new (require('./redact') as typeof import('./redact')).Redactor(settings.redact);
    this.#prepare = settings.prepareMessage && tracedIfAsync(host.owner, settings.prepareMessage);
    this.#json = settings.json ? require('../layout/json') : undefined;
    this.#newline = settings.newline ?? true;
    this.#debugTrace = settings.debugTrace ?? false;
    this.#isOnlyLayout = this.#fields.length === 0 && this.#json === undefined && this.#prepare === undefined;
    this.#layout = this.#compile(settings.layout);
    this.output = within(plan.source, () => {
      try {
        return donor?.output ?? plan.type.open(plan.options, this.#host);
      } catch (error) {
        throw failure(`cannot open the ${plan.typeName} output`, error);
      }
    });
  }

  /** Does what can't be undone, once all the routes of a set-up have opened. */
  start(): void {
    this.#owner.route = this;
    this.output.start?.();
  }

  /** False once a reload has handed the output on. */
  get ownsOutput(): boolean {
    return this.#owner.route === this;
  }

  /** What tags get as their first argument. */
  get handle(): TagHandle {
    return this.#handle;
  }

  set handle(handle: TagHandle) {
    this.#handle = handle;
    setClock(handle, new Clock(this.#settings));
  }

  set layout(layout: RoutePlan['settings']['layout']) {
    this.#layout = this.#compile(layout);
  }

  #compile({ tokens }: RoutePlan['settings']['layout']): Layout<TagHandle> {
    return new Layout(tokens, {
      find: (name) => this.#tags.find(name, this.plan),
      report: this.#host.report,
      decorator: (name) => this.output.decorator?.(longName(name)),
    });
  }

  /** False if the record was not for this route. Throws if the output does. */
  write(record: CallRecord): boolean {
    const { origin } = record;
    if (this.isScreen && origin.shown !== 'none') return origin.shown === 'first' && this.#writeInFull(record);
    if (this.#redactor !== undefined || this.#debugTrace || origin.withStack || origin.bytesAsText !== undefined) {
      return this.#writeInFull(record);
    }
    // Most messages have no control characters, and skip all the tidying and splitting.
    if (!origin.isPlain && hasControls(record.message)) return this.#writeInFull(record);
    if (this.#filter !== undefined && !this.#filter(record)) return false;
    this.deliver(this.#entry(record, this.#newline), record);
    return true;
  }

  deliver(entry: Entry, record: LogRecord): void {
    if (this.closed) throw new TielogError('ECLOSED', 'the logger is closed');
    this.output.log(entry, record);
  }

  #writeInFull(record: CallRecord): boolean {
    const { debugMode = 1, debugSkip = 0, multiline = 'raw' } = this.#settings;
    const { origin } = record;
    const original = (this.isScreen && this.#json === undefined && origin.bytesAsText) || record.message;
    const tidy = (text: string): string => this.#tidy(text, record);
    if (this.#filter?.(record.with({ message: stripAnsi(tidy(record.message)) })) === false) return false;
    const view = this.#redactor?.apply(record, original, tidy) ?? record.with({ message: tidy(original) });
    if (this.isScreen && origin.shown === 'first') {
      if (!view.message.includes('\n')) return false;
      view.message = view.message.slice(view.message.indexOf('\n') + 1);
    }
    let stack = '';
    if (this.#debugTrace || origin.withStack) {
      stack = (require('./stack-text') as typeof import('./stack-text')).stackText(record, debugMode, debugSkip);
    }
    if (this.#json !== undefined || multiline === 'raw') {
      // Here the stack follows the whole line, wherever the layout has the message.
      if (this.#json !== undefined) view.message = withLine(view.message, stack);
      this.deliver(this.#entry(view, this.#newline, this.#json === undefined ? stack : ''), view);
    } else {
      this.#deliverLines(view, linesOf(view, withLine(view.message, stack), multiline));
    }
    return true;
  }

  #tidy(text: string, { origin }: CallRecord): string {
    const { stripAnsi: strips = true, multiline = 'raw' } = this.#settings;
    const cutsLines = multiline === 'each' || multiline === 'indent';
    const redrawn = !this.isScreen && (origin.source === 'write' || (origin.source === 'console' && cutsLines));
    const settled = redrawn ? settleRedraws(text) : text;
    return strips || this.#json !== undefined ? stripAnsi(settled) : settled;
  }

  #deliverLines(whole: CallRecord, lines: readonly string[]): void {
    let joined: Entry | undefined;
    let thrown: { error: unknown } | undefined;
    for (const [index, message] of lines.entries()) {
      const record = whole.with({ message });
      const entry = this.#entry(record, this.#newline || index < lines.length - 1);
      if (!this.plan.type.joinsLines) {
        try {
          this.deliver(entry, record);
        } catch (error) {
          thrown ??= { error };
        }
      } else if (joined === undefined) joined = entry;
      else joined.message += entry.message;
    }
    if (joined !== undefined) this.deliver(joined, whole);
    if (thrown !== undefined) throw thrown.error;
  }

  #entry(record: CallRecord, newline: boolean, stack = ''): Entry {
    this.count++;
    if (this.#isOnlyLayout && stack === '')
      return { message: this.#layout.render(this.#handle, record.message, record, newline, record.origin.isPlain) };
    const fields = this.#fields.length === 0 ? undefined : this.#fieldsOf(record);
    let message =
      this.#json?.jsonLine(record, this.#valueOf('pid', record), fields) ??
      this.#layout.render(this.#handle, record.message, record);
    if (stack !== '') message = withLine(message, stack);
    const entry: Entry = fields === undefined ? { message } : { ...fields, message };
    if (this.#prepare !== undefined) {
      try {
        this.#prepare(entry, record);
        entry.message = toText(entry.message);
      } catch (error) {
        entry.message = message;
        this.#host.report(failure('prepareMessage failed', error, 'EFORMAT'));
      }
    }
    if (newline && !endsLine(entry.message)) entry.message += '\n';
    return entry;
  }

  #fieldsOf(record: LogRecord): Record<string, unknown> {
    return Object.fromEntries(this.#fields.map(([key, name]) => [key, this.#valueOf(name, record)]));
  }

  #valueOf(name: string, record: LogRecord): unknown {
    try {
      return this.#tags.find(name, this.plan)?.(this.#handle, record.message, record);
    } catch (error) {
      this.#host.report(failure(`the tag %{${name}} failed`, error, 'EFORMAT'));
      return undefined;
    }
  }
}

function withLine(text: string, more: string): string {
  return more === '' ? text : text + (endsLine(text) ? '' : '\n') + more;
}
