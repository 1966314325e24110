// What the screen has shown of a stream's current line. A line that arrives whole never leaves `clear`: it becomes a
// record, and the screen's route lays it out. One that arrives in pieces may have to be shown before it ends:
//
//            a piece               100 ms, 1 MiB, or the program blocks
//   clear ─────────────▶ waiting ───────────────────────────────────────▶ prefixed
//     │                     │ on a terminal: at once (in the command, after 50 ms)
//     │                     ▼
//     └──────────────────▶ bare
//        a piece, on a screen that adds nothing (`%m`)
//
// In `waiting` the screen has had nothing, and the pieces are in the LineSource. In `prefixed` and `bare` the line is
// open: the rest goes straight to the same routes, and its record is marked so that they skip it. A newline leads back
// to `clear` from every state. A flush does so too, but leaves a `bare` line open, since it may be a prompt.

import { failure } from '../../core/errors';
import type { StreamName } from '../../core/process-state';
import type { CallRecord } from '../../core/record';
import { insideLogging } from '../../core/reentry';
import { atExit, cancelAtExit } from '../../host/lifecycle/exit';
import { real } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import type { Route } from '../../logger/routes/route';
import { closedPipePolicyOf, type Screen } from '../../outputs/screen';
import type { Wrap } from '../wrap/state';
import type { Call, LineSource } from './line-source';
import { LineTimer } from './line-timer';

/** Milliseconds. Long enough for a line that is written in pieces, and too short for a person at a prompt to mind. */
export const WAIT_OFF_TERMINAL = 100;
const WAIT_ON_TERMINAL = 50;

export class ScreenLine {
  readonly #name: StreamName;
  readonly #wrap: Wrap;
  readonly #lines: LineSource;
  readonly #timer: LineTimer;
  /** Undefined in `clear` and `waiting`. A line that is open on no routes is on the tap's own stream. */
  #open: { readonly state: 'bare' | 'prefixed'; readonly routes?: readonly Route[]; readonly call: Call } | undefined;

  constructor(name: StreamName, wrap: Wrap, lines: LineSource) {
    this.#name = name;
    this.#wrap = wrap;
    this.#lines = lines;
    this.#timer = new LineTimer(real[name].isTerminal ? WAIT_ON_TERMINAL : WAIT_OFF_TERMINAL, () => this.showStart());
  }

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  get isClear(): boolean {
    return this.#open === undefined && !this.#lines.isMidLine;
  }

  get isOnTerminal(): boolean {
    return this.#wrap.screen.mode === 'on' && real[this.#name].isTerminal;
  }

  /** Whether a call's own bytes can go straight to the screen. They must not overtake a start that is waiting. */
  takesVerbatim({ rank }: Call): boolean {
    return this.#wrap.screen.at(rank).isVerbatim && (this.isOpen || this.isClear);
  }

  /** Shows a write as it is, and counts its lines for the routes. Leads to `clear` or `bare`. */
  showVerbatim(data: string | Buffer, call: Call): void {
    const { routes } = this.#wrap.screen.at(call.rank);
    let lines = 0;
    for (let at = data.indexOf('\n'); at !== -1; at = data.indexOf('\n', at + 1)) lines++;
    for (const route of routes) route.count += lines;
    this.show(data, call, routes);
    if (data.at(-1) === '\n' || data.at(-1) === 0x0a) this.close();
    else this.#open ??= { state: 'bare', routes, call };
  }

  /** Notes that a piece has joined the line, which keeps or puts it in `waiting`. */
  wait(isFirstPiece: boolean): void {
    if (this.isOpen) return;
    if (isFirstPiece) this.#timer.start();
    else this.#timer.check();
  }

  /** Leaves `waiting`, if the screen can show half a line. `piece` is about to join the line, from the call `latest`. */
  showStart(piece: string | Buffer = '', latest?: Call): void {
    const call = this.#lines.firstCall ?? latest;
    if (this.isOpen || call === undefined || insideLogging()) return;
    if (this.isOnTerminal) {
      this.#wrap.detector?.giveWay();
      this.#open = { state: 'bare', call };
      this.show(this.#lines.isMidLine ? this.#lines.joined(piece) : piece, call);
      return;
    }
    const { canStream, routes } = this.#wrap.screen.at(call.rank);
    const shownOn = canStream ? this.layOut(this.#lines.preview(piece, call), routes) : [];
    if (shownOn.length === 0) return;
    this.#open = { state: 'prefixed', routes: shownOn, call };
    atExit('lines', this.flush);
  }

  /** Shows more of an open line. */
  showRest(data: string | Buffer, call: Call): void {
    this.show(data, call, this.#open?.routes);
  }

  /** The line has had its newline. */
  close(): void {
    if (this.#open?.state === 'prefixed') cancelAtExit('lines', this.flush);
    this.#open = undefined;
  }

  /** Makes a record of the unfinished line, and gives a `prefixed` one its newline. */
  readonly flush = (): void => {
    this.#lines.flush();
    this.#wrap.detector?.flush(this.#name);
    if (this.#open?.state !== 'prefixed') return;
    this.showRest('\n', this.#open.call);
    this.close();
  };

  /** Gives a record to these routes alone, and says which of them wrote it. */
  layOut(record: CallRecord, routes: readonly Route[]): Route[] {
    const { logger, screen, detector } = this.#wrap;
    record.stream = this.#name;
    const read = detector?.read(record) ?? record;
    const takers = read.rank === record.rank ? routes : screen.at(read.rank).routes;
    const counts = takers.map(({ count }) => count);
    Logger.dispatch(logger, read, takers);
    return takers.filter(({ count }, index) => count !== counts[index]);
  }

  /** Writes with no layout and no change of state: to these screens, or else to the tap's own stream. */
  show(data: string | Buffer, call: Call, routes?: readonly Route[]): void {
    const onClosed = closedPipePolicyOf(call.source, call.rank);
    try {
      if (routes === undefined) real[this.#name].write(data, onClosed);
      else for (const { output } of routes) (output as Screen).show(data, this.#name, onClosed);
    } catch (error) {
      this.#wrap.router.failures.report(failure('the screen output failed', error));
    }
  }
}
