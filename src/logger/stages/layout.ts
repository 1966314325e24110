import { failure } from '../../core/errors';
import { merged } from '../../core/merged';
import type { CallRecord, LogRecord } from '../../core/record';
import { tracedIfAsync } from '../../core/reentry';
import { endsLine } from '../../core/text/terminal-text';
import { Layout, toText } from '../../layout/compile';
import { isMessageTag, isSteady, longName, mayReadValues, prepareTag, type TagHandle } from '../../layout/formats';
import type { ParsedLayout } from '../../layout/layout-options';
import { isTag, tagNamesIn } from '../../layout/parse';
import { tagChanges } from '../../layout/tag-map';
import type { Entry, OpenedOutput, OutputHost } from '../../outputs/output';
import { type RoutePlan, within } from '../routes/plan';
import type { LoggerTags } from '../routes/tags';
import type { JsonLine } from './json-line';
import { withStack } from './stack-text';

/** What the last stage needs of its route. */
interface Owner {
  readonly plan: RoutePlan;
  readonly host: OutputHost;
  readonly mapStacks: ((text: string) => string) | undefined;
  readonly output: OpenedOutput;
  readonly handle: TagHandle;
  count: number;
  deliver(entry: Entry, record: LogRecord): void;
}

/** What follows from a layout's tags, which the program may replace at any time. */
interface Traits {
  readonly asOf: number;
  readonly showsValues: boolean;
  readonly endsInMessage: boolean;
  /** All the lines of a record begin alike, and go to the output as one text. */
  readonly hasOnePrefix: boolean;
}

/** The last stage of a route: it makes the entry, and gives it to the output. */
export class RouteLayout {
  readonly #route: Owner;
  readonly #tags: LoggerTags;
  readonly #fields: [key: string, name: string][];
  readonly #prepare: RoutePlan['settings']['prepareMessage'];
  /** Set where JSON or `pretty` stands in for the layout. */
  readonly #json: JsonLine | undefined;
  readonly #newline: boolean;
  readonly #debugTrace: boolean;
  readonly #isOnlyText: boolean;
  readonly #isOnlyJson: boolean;
  #layout!: Layout<TagHandle>;
  #tagNames: readonly string[] = [];
  #tokens: ParsedLayout['tokens'] = [];
  #traits: Traits | undefined;

  constructor(route: Owner, tags: LoggerTags, plan = route.plan) {
    const { settings } = plan;
    this.#route = route;
    this.#tags = tags;
    this.#fields = tags.fields(route.plan);
    this.#prepare = settings.prepareMessage && tracedIfAsync(route.host.owner, settings.prepareMessage);
    if (settings.pretty === true) {
      const { prettyLine } = require('./pretty-line') as typeof import('./pretty-line');
      this.#json = prettyLine(plan, route.mapStacks, (record) => route.output.display?.(record));
    } else if (settings.json) {
      const { jsonLine } = require('./json-line') as typeof import('./json-line');
      this.#json = within(route.plan.source, () =>
        jsonLine(settings, (record) => this.tagValue('pid', record), route.mapStacks),
      );
    }
    this.#newline = settings.newline ?? true;
    this.#debugTrace = settings.debugTrace ?? false;
    const isOnlyLine = this.#fields.length === 0 && this.#prepare === undefined;
    this.#isOnlyText = isOnlyLine && this.#json === undefined;
    this.#isOnlyJson = isOnlyLine && this.#json !== undefined && settings.pretty !== true;
    this.use(settings.layout);
  }

  use({ tokens }: ParsedLayout): void {
    const route = this.#route;
    const inLine = this.#json === undefined ? tagNamesIn(tokens) : ['pid'];
    this.#tagNames = [...inLine, ...this.#fields.map(([, name]) => name)];
    this.#tokens = tokens;
    this.#traits = undefined;
    for (const name of this.#tagNames) prepareTag(name);
    this.#layout = new Layout(tokens, {
      find: (name) => this.#tags.find(name, route.plan),
      report: route.host.report,
      decorator: (name) => route.output.decorator?.(longName(name)),
    });
  }

  /** Whether a tag, `prepareMessage` or the output may read a record's arguments, context or data. */
  get showsValues(): boolean {
    return this.#traitsNow().showsValues;
  }

  /** Whether the layout ends in the message as it is, and has it nowhere else. */
  get endsInMessage(): boolean {
    return this.#traitsNow().endsInMessage;
  }

  #traitsNow(): Traits {
    if (this.#traits?.asOf === tagChanges.count) return this.#traits;
    const { plan } = this.#route;
    const tags = this.#tagNames.map((name) => this.#tags.find(name, plan));
    const inLine = this.#tokens.map((token) => (isTag(token) ? this.#tags.find(token.name, plan) : undefined));
    const last = this.#tokens.at(-1) ?? '';
    const endsInMessage =
      isTag(last) && last.attributes === undefined && inLine.findIndex(isMessageTag) === inLine.length - 1;
    this.#traits = {
      asOf: tagChanges.count,
      showsValues: plan.type.takes !== 'text' || this.#prepare !== undefined || tags.some(mayReadValues),
      endsInMessage,
      hasOnePrefix:
        endsInMessage &&
        this.#isOnlyText &&
        plan.type.takes === 'text' &&
        inLine.slice(0, -1).every(isSteady) &&
        !this.#tokens.some((token) => !isTag(token) && token.includes('\n')),
    };
    return this.#traits;
  }

  readonly write = (record: CallRecord): boolean => {
    const hasStack = this.#debugTrace || record.source.withStack;
    // In JSON the stack is part of the message. In text it follows the whole line, wherever that has the message.
    const inMessage = hasStack && this.#json !== undefined;
    const whole = inMessage
      ? record.with({ message: withStack(record.message, record, this.#route.plan.settings) })
      : record;
    this.#route.deliver(this.#entry(whole, this.#newline, hasStack && !inMessage), whole);
    return true;
  };

  /** Gives each line the layout. If one throws, the later lines are still written. */
  writeLines(whole: CallRecord, lines: readonly string[]): boolean {
    const route = this.#route;
    if (this.#newline && lines.length > 1 && this.#traitsNow().hasOnePrefix)
      return this.#writeWithOnePrefix(whole, lines);
    let joined: Entry | undefined;
    let thrown: { error: unknown } | undefined;
    for (const [index, message] of lines.entries()) {
      const record = whole.with({ message });
      const entry = this.#entry(record, this.#newline || index < lines.length - 1, false);
      if (route.plan.type.takes !== 'text') {
        try {
          route.deliver(entry, record);
        } catch (error) {
          thrown ??= { error };
        }
      } else if (joined === undefined) joined = entry;
      else joined.message += entry.message;
    }
    if (joined !== undefined) route.deliver(joined, whole);
    if (thrown !== undefined) throw thrown.error;
    return true;
  }

  #writeWithOnePrefix(record: CallRecord, lines: readonly string[]): boolean {
    const route = this.#route;
    route.count += lines.length;
    const prefix = this.#layout.render(route.handle, '', record);
    route.deliver({ message: `${prefix}${lines.join(`\n${prefix}`)}\n` }, record);
    return true;
  }

  #entry(record: CallRecord, newline: boolean, hasStack: boolean): Entry {
    const route = this.#route;
    route.count++;
    if (this.#isOnlyText && !hasStack) {
      return { message: this.#layout.render(route.handle, record.message, record, newline) };
    }
    // JSON never ends in a line break, and looking for one would make V8 copy the line's pieces together.
    if (this.#isOnlyJson && newline) return { message: `${this.#json?.(record, undefined)}\n` };
    const fields = this.#fields.length === 0 ? undefined : this.#fieldsOf(record);
    let message = this.#json?.(record, fields) ?? this.#layout.render(route.handle, record.message, record);
    if (hasStack) message = withStack(message, record, route.plan.settings);
    const entry: Entry = fields === undefined ? { message } : merged(fields, { message });
    if (this.#prepare !== undefined) {
      try {
        this.#prepare(entry, record);
        entry.message = toText(entry.message);
      } catch (error) {
        entry.message = message;
        route.host.report(failure('prepareMessage failed', error, 'EFORMAT'));
      }
    }
    if (newline && !endsLine(entry.message)) entry.message += '\n';
    return entry;
  }

  #fieldsOf(record: LogRecord): Record<string, unknown> {
    return Object.fromEntries(this.#fields.map(([key, name]) => [key, this.tagValue(name, record)]));
  }

  tagValue(name: string, record: LogRecord): unknown {
    const route = this.#route;
    try {
      return this.#tags.find(name, route.plan)?.(route.handle, record.message, record);
    } catch (error) {
      route.host.report(failure(`the tag %{${name}} failed`, error, 'EFORMAT'));
      return undefined;
    }
  }
}
