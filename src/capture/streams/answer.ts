import { isUtf8 } from 'node:buffer';
import type { StreamName } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { embedded } from '../../core/source';
import { bytesToText } from '../../core/text/encoding';
import type { AnswerKind } from '../../host/inherit/children';
import { atExit, cancelAtExit, isEnding } from '../../host/lifecycle/exit';
import type { CaughtSource } from '../../outputs/screen';
import type { Wrap } from '../wrap/state';
import { LONGEST_PENDING } from './line-assembler';
import { type Call, NO_ARGS } from './line-source';
import { LineTimer } from './line-timer';
import { type ScreenLine, WAIT_OFF_TERMINAL } from './screen-line';

/**
 * A stream that the parent process reads, in a child that only inherited the preload. It gets the program's own bytes,
 * whatever the screen's options. If the parent may pipe it on to a file, secrets are hidden and nothing else changes.
 */
export class Answer {
  readonly #name: StreamName;
  readonly #reading: AnswerKind;
  readonly #wrap: Wrap;
  readonly #line: ScreenLine;
  /** An unfinished line waits a little, so that a secret in pieces is seen whole, but the parent may be waiting for it. */
  readonly #timer = new LineTimer(WAIT_OFF_TERMINAL, () => this.flush());
  #waiting: { readonly pieces: Buffer[]; length: number; readonly call: Call } | undefined;

  constructor(name: StreamName, reading: AnswerKind, wrap: Wrap, line: ScreenLine) {
    this.#name = name;
    this.#reading = reading;
    this.#wrap = wrap;
    this.#line = line;
  }

  get redacts(): boolean {
    return this.#reading === 'streamed' && this.#wrap.screen.rules !== undefined;
  }

  write(data: string | Buffer, call: Call): void {
    if (!this.redacts || data.includes('\0')) {
      this.flush();
      this.#line.show(data, call);
      return;
    }
    const bytes = Buffer.from(data);
    const end = isEnding() ? bytes.length : bytes.lastIndexOf('\n') + 1;
    if (end > 0) this.#show(bytes.subarray(0, end), call);
    if (end === bytes.length) return;
    if (this.#waiting === undefined) {
      this.#waiting = { pieces: [], length: 0, call: { ...call, args: NO_ARGS } };
      this.#timer.start();
      atExit('lines', this.flush);
    }
    this.#waiting.pieces.push(bytes.subarray(end));
    this.#waiting.length += bytes.length - end;
    if (this.#waiting.length >= LONGEST_PENDING) this.flush();
    else this.#timer.check();
  }

  readonly flush = (): void => {
    if (this.#waiting !== undefined) this.#show(Buffer.alloc(0), this.#waiting.call);
  };

  /** Shows what was waiting, and then `rest`. */
  #show(rest: Buffer, { source, rank, args }: Call): void {
    const bytes = Buffer.concat([...(this.#waiting?.pieces ?? []), rest]);
    this.#waiting = undefined;
    cancelAtExit('lines', this.flush);
    const text = bytes.toString();
    const whole: CaughtSource = isUtf8(bytes) ? source : { ...source, bytesAsText: bytesToText(bytes) };
    const record = new CallRecord(embedded(whole, text, args), rank, args, text);
    record.stream = this.#name;
    this.#wrap.spare.showRedacted(record);
  }
}
