import { channel } from 'node:diagnostics_channel';
import { type Level, RANK } from '../core/levels';
import { formatQuickly } from '../core/message';
import type { StreamName } from '../core/process-state';
import { callerLookUp } from '../core/record';
import { insideLogging } from '../core/reentry';
import { withoutLineEnd } from '../core/terminal-text';
import { InspectorProbe } from '../host/inspector';
import { patch, unpatched } from '../host/patch';
import { real } from '../host/stdio';
import { type ConsoleMethod, groupIndent, indented, logText, methodText, textSink } from './console-text';
import type { Call } from './line-source';
import type { StreamTap, Wrap } from './stream-tap';

const nodeConsole: typeof import('node:console') = require('node:console');

/** Every console method that prints or bears on one that does, with its default level. */
export const CONSOLE_LEVELS = {
  log: 'info',
  info: 'info',
  debug: 'debug',
  warn: 'warning',
  error: 'error',
  trace: 'debug',
  assert: 'error',
  dir: 'info',
  dirxml: 'info',
  table: 'info',
  group: 'info',
  groupCollapsed: 'info',
  groupEnd: 'info',
  count: 'info',
  countReset: 'info',
  time: 'info',
  timeLog: 'info',
  timeEnd: 'info',
} as const satisfies Record<string, Level>;

export type MethodName = keyof typeof CONSOLE_LEVELS;
type Methods = Record<MethodName, ConsoleMethod>;

/** These only format and write, so they can be done here without Node's console. */
const COMMON: readonly MethodName[] = ['log', 'info', 'debug', 'warn', 'error'];
const TO_STDERR: readonly MethodName[] = ['warn', 'error', 'trace', 'assert'];

const isNative = (method: ConsoleMethod, name: string): boolean =>
  method.name === name && Function.prototype.toString.call(method).includes('[native code]');

/** The global console under a wrap. */
export class ConsoleSource {
  readonly #wrap: Wrap;
  readonly #taps: Record<StreamName, StreamTap>;
  readonly #target = globalThis.console as unknown as Methods & Record<`_${StreamName}`, unknown>;
  readonly #earlier = {} as Methods;
  /** A test runner's console prints in a way of its own. This one then makes the text, and that one shows the lines. */
  readonly #standIn: Methods | undefined;
  readonly #inspector = new InspectorProbe();
  readonly #undo: (() => void)[] = [];
  #indent: string;

  constructor(wrap: Wrap, taps: Record<StreamName, StreamTap>, ranks: Partial<Record<MethodName, number>>) {
    this.#wrap = wrap;
    this.#taps = taps;
    if (globalThis.console !== nodeConsole) {
      const sink = (name: StreamName) => textSink((text) => this.#fromStandIn(taps[name], text));
      this.#standIn = new nodeConsole.Console({
        stdout: sink('stdout'),
        stderr: sink('stderr'),
        colorMode: false,
      }) as Methods;
    }
    this.#indent = groupIndent(this.#standIn ?? this.#target);
    for (const name of Object.keys(CONSOLE_LEVELS) as MethodName[]) {
      if (typeof this.#target[name] !== 'function') continue;
      this.#earlier[name] = this.#target[name];
      this.#undo.push(patch(this.#target, name, this.#method(name, ranks[name] ?? RANK[CONSOLE_LEVELS[name]])));
    }
  }

  restore(): void {
    for (const undo of this.#undo.splice(0)) undo();
  }

  #method(name: MethodName, rank: number): ConsoleMethod {
    const wrap = this.#wrap;
    const target = this.#target;
    const earlier = this.#earlier[name];
    const toStderr = TO_STDERR.includes(name);
    const tap = this.#taps[toStderr ? 'stderr' : 'stdout'];
    const isNodes = this.#standIn === undefined && isNative(unpatched(earlier), name);
    const render = (args: readonly unknown[]): string =>
      indented(
        name === 'table' || name === 'dir' ? methodText(name, args, tap.stream) : logText(args, tap.stream),
        this.#indent,
      );

    const viaConsole = (args: unknown[], entrance: ConsoleMethod): void => {
      const call = { rank, entrance, args: name === 'assert' || name === 'timeLog' ? args.slice(1) : args, render };
      if (!wrap.isActive || insideLogging()) {
        earlier.apply(target, args);
      } else if (
        name === 'trace' &&
        (this.#standIn !== undefined || (isNodes && !this.#inspector.isAttached(Number.NaN)))
      ) {
        // Node's own would begin the stack inside tielog.
        const trace = { name: 'Trace', message: logText(args, tap.stream), stack: '' };
        Error.captureStackTrace(trace, entrance);
        this.#during(call, () => (this.#standIn ?? target).error(trace.stack));
      } else {
        this.#during(call, () => (this.#standIn?.[name] ?? earlier).apply(target, args));
      }
      if (name.startsWith('group')) this.#indent = groupIndent(this.#standIn ?? target);
    };
    if (!isNodes || !COMMON.includes(name)) {
      const slow: ConsoleMethod = (...args) => viaConsole(args, slow);
      return slow;
    }

    const { router } = wrap.voice;
    const gate = router.gate(rank);
    const listeners = channel(`console.${name}`);
    const quick: ConsoleMethod = (...args) => {
      const time = Date.now();
      const isOurs = wrap.isActive && !insideLogging() && wrap.call === undefined;
      // Whoever else would have seen the call without tielog must still see it.
      const isAlone =
        tap.isUppermost && (toStderr ? target._stderr : target._stdout) === tap.stream && !listeners.hasSubscribers;
      if (!isOurs || !isAlone || this.#inspector.isAttached(time)) {
        viaConsole(args, quick);
      } else if (gate.open || router.screen === 'raw') {
        // Each frame above the program's own makes the look-up dearer, and here there are fewest.
        const caller = gate.readsCaller ? callerLookUp().findCaller(quick) : undefined;
        const made = this.#indent === '' ? formatQuickly(args) : undefined;
        tap.message(made?.text ?? render(args), {
          rank,
          entrance: quick,
          args,
          render,
          time,
          caller,
          isPlain: made?.isPlain ?? false,
        });
      }
    };
    return quick;
  }

  /** Lets the console do the work, and catches the text where it is written. A method that calls another stays in charge. */
  #during(call: Call, work: () => void): void {
    const wrap = this.#wrap;
    if (wrap.call !== undefined) {
      work();
      return;
    }
    const taps = Object.values(this.#taps);
    const borrowed = taps.filter((tap) => !tap.isPatched);
    for (const tap of taps) tap.repatchIfRemoved();
    for (const tap of borrowed) tap.patch();
    wrap.call = call;
    try {
      work();
    } finally {
      wrap.call = undefined;
      for (const tap of borrowed) tap.unpatch();
    }
  }

  #fromStandIn(tap: StreamTap, text: string): void {
    const show = this.#earlier[tap.name === 'stdout' ? 'log' : 'error'];
    real[tap.name].divert = (lines) => show.call(this.#target, withoutLineEnd(lines));
    try {
      tap.message(text.slice(0, -1), this.#wrap.call as Call);
    } finally {
      real[tap.name].divert = undefined;
    }
  }
}
