import { failure, type TielogError } from '../core/errors';
import type { LogRecord } from '../core/record';
import { digitsOf } from '../core/text/digits';
import { printable } from '../core/text/message';
import { endsLine } from '../core/text/terminal-text';
import { fit, isTag, type TagToken, type Token } from './parse';
import { type Tag, tagChanges } from './tag-map';

/** What a layout needs from its owner. */
interface TagSource<Handle> {
  find(name: string): Tag<Handle> | undefined;
  /** Called when a tag throws. */
  report(error: TielogError): void;
  /** May give a function that decorates a tag's finished text, as the screen does with colours. */
  decorator?(name: string): ((text: string, record: LogRecord) => string) | undefined;
}

interface Step<Handle> {
  /** The layout's own text, up to the next tag. */
  after: string;
  readonly typed: string;
  readonly value: Tag<Handle>;
  /** For a cached step: the tag's last text, and the line as it was up to the next tag. */
  text: string | undefined;
  line: string;
}

const SLOW_TO_CHANGE = new Set('d T D L p P H stamp time date level pid hostname'.split(' '));

export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === undefined || value === null) return '';
  if (Number.isSafeInteger(value)) return digitsOf(value as number);
  return typeof value === 'object' && (value.toString === Object.prototype.toString || !('toString' in value))
    ? printable(value)
    : String(value);
}

/** A layout as a list of steps. Its text is only ever copied, never run. */
export class Layout<Handle> {
  readonly #tokens: readonly Token[];
  readonly #source: TagSource<Handle>;
  #steps: Step<Handle>[] = [];
  #head = '';
  /** How many leading steps are cached: the time and the level are mostly those of the line before. */
  #remembered = 0;
  #compiledAt = -1;

  constructor(tokens: readonly Token[], source: TagSource<Handle>) {
    this.#tokens = tokens;
    this.#source = source;
  }

  /** With `newline`, the line gains a `\n` unless it ends with one. */
  render(handle: Handle, message: string, record: LogRecord, newline = false): string {
    if (this.#compiledAt !== tagChanges.count) this.#compile();
    const steps = this.#steps;
    const remembered = this.#remembered;
    let line = this.#head;
    let isAsBefore = true;
    // Looking at the end of the whole line would make V8 copy its pieces together.
    let last = line;
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index] as Step<Handle>;
      let text = '';
      try {
        text = toText(step.value(handle, message, record));
      } catch (error) {
        this.#source.report(failure(`the tag ${step.typed} failed`, error, 'EFORMAT'));
      }
      const { after } = step;
      last = after || text || last;
      if (index >= remembered) {
        line += text + after;
      } else if (isAsBefore && text === step.text) {
        line = step.line;
      } else {
        isAsBefore = false;
        line = [line, text, after].join('');
        step.text = text;
        step.line = line;
      }
    }
    return newline && !endsLine(last) ? `${line}\n` : line;
  }

  #compile(): void {
    this.#compiledAt = tagChanges.count;
    this.#steps = [];
    this.#head = '';
    this.#remembered = 0;
    for (const token of this.#tokens) {
      const tag = isTag(token) ? this.#source.find(token.name) : undefined;
      const previous = this.#steps.at(-1);
      if (isTag(token) && tag !== undefined) {
        if (this.#remembered === this.#steps.length && SLOW_TO_CHANGE.has(token.name)) this.#remembered++;
        this.#steps.push({
          after: '',
          typed: token.typed,
          value: this.#decorated(tag, token),
          text: undefined,
          line: '',
        });
      } else if (previous === undefined) {
        this.#head += isTag(token) ? token.typed : token;
      } else {
        previous.after += isTag(token) ? token.typed : token;
      }
    }
  }

  #decorated(tag: Tag<Handle>, { name, attributes }: TagToken): Tag<Handle> {
    const decorate = this.#source.decorator?.(name);
    if (attributes === undefined && decorate === undefined) return tag;
    return (handle, message, record) => {
      const text = toText(tag(handle, message, record));
      const fitted = attributes === undefined ? text : fit(text, attributes);
      return decorate === undefined ? fitted : decorate(fitted, record);
    };
  }
}
