import type { StreamName } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { asLogging } from '../../core/reentry';
import { embedded } from '../../core/source';
import { withoutLineEnd } from '../../core/terminal-text';
import { real } from '../../host/stdio/streams';
import type { CaughtSource } from '../../outputs/screen';
import type { Call } from '../streams/line-source';
import type { StreamTap } from '../streams/stream-tap';
import type { Wrap } from '../wrap/state';
import type { EarlierMethod } from './other-patches';

/** A console call that is sure to print. */
export interface Printing extends Call {
  readonly tap: StreamTap;
  /** Its text, with no line end. */
  text(): string;
  /** Undefined if the method beneath ours is Node's own. */
  readonly earlier: EarlierMethod | undefined;
}

/** Hands console calls to the methods beneath ours, and sees to it that each still becomes a record, once. */
export class ConsoleRelay {
  readonly #wrap: Wrap;
  readonly #taps: Record<StreamName, StreamTap>;

  constructor(wrap: Wrap, taps: Record<StreamName, StreamTap>) {
    this.#wrap = wrap;
    this.#taps = taps;
  }

  /** Lets the console do the work, and catches the text where it is written. A method that calls another stays in charge. */
  during(call: Call, work: () => void): void {
    const wrap = this.#wrap;
    if (wrap.call !== undefined) {
      work();
      return;
    }
    const taps = [this.#taps.stdout, this.#taps.stderr];
    const borrowed = taps.filter(({ patch }) => !patch.isOn);
    for (const { patch } of taps) patch.prepareForConsole();
    for (const { patch } of borrowed) patch.put();
    wrap.call = call;
    try {
      work();
    } finally {
      wrap.call = undefined;
      for (const { patch } of borrowed) patch.remove();
    }
  }

  /** As `during`. If the text never comes, somebody has kept it, and is the screen from now on. */
  pass(call: Printing, work: () => void): void {
    const wrap = this.#wrap;
    const { tap, earlier } = call;
    const owner = wrap.call ?? call;
    if (earlier === undefined && !tap.patch.isPossible) {
      tap.message(call.text(), owner);
      return;
    }
    if (earlier?.isSurelyHost) {
      asLogging(work);
      wrap.writes++;
      tap.shownMessage(call.text(), owner);
      return;
    }
    const { writes } = wrap;
    this.during(call, work);
    if (wrap.writes !== writes) {
      earlier?.learn(false);
      return;
    }
    const mayHaveKept = earlier !== undefined && (earlier.isHost || !earlier.isKnown);
    if (!mayHaveKept && !tap.patch.isInDoubt) return;
    const text = call.text();
    if (mayHaveKept && !earlier.isHost) wrap.consoleEchoes.expect(text);
    if (mayHaveKept) earlier.isHost = true;
    if (tap.patch.isInDoubt) tap.patch.cover(text);
    wrap.writes++;
    tap.shownMessage(text, owner);
  }

  /** Makes the record here, and gives the screen's line to `show`. */
  toHost(call: Printing, earlier: EarlierMethod, show: (line: string) => void): void {
    const wrap = this.#wrap;
    const { tap } = call;
    const text = call.text();
    const give = (line: string): void => {
      const { writes } = wrap;
      show(line);
      earlier.learn(wrap.writes === writes);
      if (earlier.isHost && !earlier.isSurelyHost) wrap.consoleEchoes.expect(line);
    };
    const showLate = (line: string): boolean => {
      if (!earlier.isHost) return false;
      asLogging(() => give(line));
      return true;
    };
    const first = wrap.call ?? call;
    const source: CaughtSource = { ...first.source, showLate };
    const owner = { ...first, source };
    if (earlier.isKnown || !tap.isClearFor(owner.rank)) showingBy(tap, give, () => tap.message(text, owner));
    else this.during(owner, () => this.#tryHost(tap, text, owner, give));
    wrap.writes++;
  }

  /** Whether the console has been pointed at a stream that is neither stdout nor stderr. */
  isElsewhere(stream: NodeJS.WritableStream | undefined): boolean {
    return stream !== undefined && stream !== this.#taps.stdout.stream && stream !== this.#taps.stderr.stream;
  }

  /** Makes the record here, with that stream as the screen. */
  toStream(call: Printing, stream: NodeJS.WritableStream): void {
    const wrap = this.#wrap;
    const show = (line: string): void => {
      const { writes } = wrap;
      stream.write(`${line}\n`);
      if (wrap.writes === writes) wrap.consoleEchoes.expect(line);
    };
    showingBy(call.tap, show, () => call.tap.message(call.text(), wrap.call ?? call));
    wrap.writes++;
  }

  /** The screen goes first and alone. If the patch passes its line on after all, the record is made of what it passed. */
  #tryHost(tap: StreamTap, text: string, call: Call, show: (line: string) => void): void {
    const wrap = this.#wrap;
    const { routes } = wrap.screen.at(call.rank);
    const counts = routes.map(({ count }) => count);
    const passed: [StreamTap, string][] = [];
    let given = '';
    const showPassed = (): void => {
      for (const [to, data] of passed.splice(0)) real[to.name].write(data, 'ignore');
    };
    const give = (line: string): void => {
      // The call's own line comes last, after any that the route had held back.
      showPassed();
      given = line;
      wrap.intercept = (to, data) => passed.push([this.#taps[to], String(data)]);
      try {
        show(line);
      } finally {
        wrap.intercept = undefined;
      }
    };
    const record = new CallRecord(embedded(call.source, text, call.args), call.rank, call.args, text);
    showingBy(tap, give, () => tap.line.layOut(record, routes));
    if (passed.some(([, data]) => data.includes(given))) {
      for (const [index, route] of routes.entries()) route.count = counts[index] as number;
      const source: CaughtSource = { ...call.source, shown: 'tried' };
      for (const [to, data] of passed)
        to.written(
          data.replace(given, () => text),
          { ...call, source },
        );
    } else {
      showPassed();
      tap.shownMessage(text, call);
    }
  }
}

/** Runs `work` with `show` in the place of the tap's stream. */
export function showingBy(tap: StreamTap, show: (line: string) => void, work: () => void): void {
  real[tap.name].divert = (lines) => show(withoutLineEnd(lines));
  try {
    work();
  } finally {
    real[tap.name].divert = undefined;
  }
}
