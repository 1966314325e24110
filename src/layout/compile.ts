import { failure, type TielogError } from '../core/errors';
import { printable } from '../core/message';
import { digitsOf } from '../core/quick-inspect';
import type { LogRecord } from '../core/record';
import { endsLine } from '../core/terminal-text';
import { fit, isTag, type TagToken, type Token } from './parse';
import { type Tag, tagChanges } from './tag-map';

/** What a layout needs from its owner. */
export interface TagSource<Handle> {
  find(name: string): Tag<Handle> | undefined;
  /** Hears of a tag that threw. */
  report(error: TielogError): void;
  /** May give a function that dresses a tag's finished text, as the screen does with colours. */
  decorator?(name: string): ((text: string, record: LogRecord) => string) | undefined;
}

interface Step<Handle> {
  readonly before: string;
  readonly typed: string;
  readonly value: Tag<Handle>;
}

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
  #tail = '';
  #endedTail = '';
  #compiledAt = -1;

  constructor(tokens: readonly Token[], source: TagSource<Handle>) {
    this.#tokens = tokens;
    this.#source = source;
  }

  /** With `newline`, the line gains a `\n` unless it ends with one. */
  render(handle: Handle, message: string, record: LogRecord, newline = false): string {
    if (this.#compiledAt !== tagChanges.count) this.#compile();
    const steps = this.#steps;
    let line = '';
    // Looking at the end of the whole line would make V8 copy its pieces together.
    let last = '';
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index] as Step<Handle>;
      let text = '';
      try {
        text = toText(step.value(handle, message, record));
      } catch (error) {
        this.#source.report(failure(`the tag ${step.typed} failed`, error, 'EFORMAT'));
      }
      line += step.before + text;
      last = text || step.before || last;
    }
    last = this.#tail || last;
    return line + (newline && !endsLine(last) ? this.#endedTail : this.#tail);
  }

  #compile(): void {
    this.#compiledAt = tagChanges.count;
    this.#steps = [];
    this.#tail = '';
    for (const token of this.#tokens) {
      const tag = isTag(token) ? this.#source.find(token.name) : undefined;
      if (isTag(token) && tag !== undefined) {
        this.#steps.push({ before: this.#tail, typed: token.typed, value: this.#dressed(tag, token) });
        this.#tail = '';
      } else {
        this.#tail += isTag(token) ? token.typed : token;
      }
    }
    this.#endedTail = `${this.#tail}\n`;
  }

  #dressed(tag: Tag<Handle>, { name, attributes }: TagToken): Tag<Handle> {
    const decorate = this.#source.decorator?.(name);
    if (attributes === undefined && decorate === undefined) return tag;
    return (handle, message, record) => {
      const text = toText(tag(handle, message, record));
      const fitted = attributes === undefined ? text : fit(text, attributes);
      return decorate === undefined ? fitted : decorate(fitted, record);
    };
  }
}
