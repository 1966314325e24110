import { merged } from '../../core/merged';
import type { StreamName } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { asLogging } from '../../core/reentry';
import { embedded } from '../../core/source';
import { withoutLineEnd } from '../../core/text/terminal-text';
import { real } from '../../host/stdio/streams';
import type { CaughtSource } from '../../outputs/screen';
import type { Call } from '../streams/line-source';
import type { StreamTap } from '../streams/stream-tap';
import type { Wrap } from '../wrap/state';
import type { Handover, HeldWrite } from './handover';
import type { EarlierMethod } from './other-patches';

/** A console call that is sure to print. */
interface Printing extends Call {
  readonly tap: StreamTap;
  /** Its text, with no line end. */
  text(): string;
  /** Undefined if the method beneath ours is Node's own. */
  readonly earlier: EarlierMethod | undefined;
}

/** Hands console calls to the methods beneath ours, and makes sure that each still becomes exactly one record. */
export class ConsoleRelay {
  readonly #wrap: Wrap;
  readonly #handover: Handover;
  readonly #taps: Record<StreamName, StreamTap>;

  constructor(wrap: Wrap, taps: Record<StreamName, StreamTap>) {
    this.#wrap = wrap;
    this.#handover = wrap.handover;
    this.#taps = taps;
  }

  /**
   * Lets the console format and write, and has the taps give that text the call's level. If one method calls another,
   * as `table` calls `log`, the outer call counts. A stream that the options leave alone is tapped just for the call.
   */
  during(call: Call, work: () => void): void {
    const handover = this.#handover;
    if (handover.call !== undefined) {
      work();
      return;
    }
    const taps = [this.#taps.stdout, this.#taps.stderr];
    const borrowed = taps.filter(({ patch }) => !patch.isOn);
    for (const { patch } of taps) patch.prepareForConsole();
    for (const { patch } of borrowed) patch.put();
    handover.call = call;
    try {
      work();
    } finally {
      handover.call = undefined;
      for (const { patch } of borrowed) patch.remove();
    }
  }

  /** As `during`, for a call that is sure to print. If no text arrives, a host has kept it, so the record is made here. */
  pass(call: Printing, work: () => void): void {
    const handover = this.#handover;
    const { tap, earlier } = call;
    const outermost = handover.call ?? call;
    if (earlier === undefined && !tap.patch.isPossible) {
      tap.message(call.text(), outermost);
      return;
    }
    if (earlier?.state === 'lambda') {
      asLogging(work);
      handover.noteRecord();
      tap.shownMessage(call.text(), outermost);
      return;
    }
    if (handover.reachesTap(() => this.during(call, work))) {
      earlier?.learn(true);
      return;
    }
    // A known passer has dropped the call on purpose, unless a patch on the stream has kept it.
    if ((earlier === undefined || earlier.state === 'passer') && !tap.patch.isInDoubt) return;
    const text = call.text();
    if (earlier?.state === 'seemsPasser') {
      handover.echoes.expect(text);
      earlier.state = 'seemsHost';
    }
    if (tap.patch.isInDoubt) tap.patch.cover(text);
    handover.noteRecord();
    tap.shownMessage(text, outermost);
  }

  /** Makes the record here, and gives the screen's laid-out line to a host's method, through `show`. */
  toHost(call: Printing, earlier: EarlierMethod, show: (line: string) => void): void {
    const handover = this.#handover;
    const { tap } = call;
    const text = call.text();
    const give = (line: string): void => {
      earlier.learn(handover.reachesTap(() => show(line)));
      if (earlier.state === 'host') handover.echoes.expect(line);
    };
    const showLate = (line: string): boolean => {
      if (!earlier.isHost) return false;
      asLogging(() => give(line));
      return true;
    };
    const outermost = handover.call ?? call;
    const source: CaughtSource = merged(outermost.source, { showLate });
    const owner = { ...outermost, source };
    const needsTrial = earlier.state === 'seemsHost' && tap.isClearFor(owner.rank);
    if (needsTrial) this.during(owner, () => this.#tryHost(tap, text, owner, give));
    else showingBy(tap, give, () => tap.message(text, owner));
    handover.noteRecord();
  }

  /** Whether the console has been pointed at a stream that is neither stdout nor stderr. */
  isElsewhere(stream: NodeJS.WritableStream | undefined): boolean {
    return stream !== undefined && stream !== this.#taps.stdout.stream && stream !== this.#taps.stderr.stream;
  }

  /** Makes the record here, with that stream as the screen. */
  toStream(call: Printing, stream: NodeJS.WritableStream): void {
    const handover = this.#handover;
    const show = (line: string): void => {
      if (!handover.reachesTap(() => stream.write(`${line}\n`))) handover.echoes.expect(line);
    };
    showingBy(call.tap, show, () => call.tap.message(call.text(), handover.call ?? call));
    handover.noteRecord();
  }

  /**
   * The first call to a method that seems to be a host. Only the screen's routes get the record, and what the method
   * writes is held back. If that holds the laid-out line, the method is a passer after all: the trial is undone, and the
   * record is made from what it wrote, with the program's text put back. Otherwise the other outputs get the record.
   */
  #tryHost(tap: StreamTap, text: string, call: Call, show: (line: string) => void): void {
    const { routes } = this.#wrap.screen.at(call.rank);
    const counts = routes.map(({ count }) => count);
    const held: HeldWrite[] = [];
    let given = '';
    const showHeld = (): void => {
      for (const [to, data] of held.splice(0)) real[to].write(data, 'ignore');
    };
    const give = (line: string): void => {
      // The call's own line comes last, after any that the route had kept for look-back.
      showHeld();
      given = line;
      this.#handover.holdingBack(held, () => show(line));
    };
    const record = new CallRecord(embedded(call.source, text, call.args), call.rank, call.args, text);
    showingBy(tap, give, () => tap.line.layOut(record, routes));
    if (!held.some(([, data]) => data.includes(given))) {
      showHeld();
      tap.shownMessage(text, call);
      return;
    }
    for (const [index, route] of routes.entries()) route.count = counts[index] as number;
    const source: CaughtSource = merged(call.source, { shown: 'tried' as const });
    for (const [to, data] of held) {
      const restored = data.replace(given, () => text);
      this.#taps[to].written(restored, { ...call, source });
    }
  }
}

/** Runs `work`, and sends what the screen writes meanwhile to `show`, in place of the tap's stream. */
export function showingBy(tap: StreamTap, show: (line: string) => void, work: () => void): void {
  real[tap.name].divert = (lines) => show(withoutLineEnd(lines));
  try {
    work();
  } finally {
    real[tap.name].divert = undefined;
  }
}
