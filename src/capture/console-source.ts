import { channel } from 'node:diagnostics_channel';
import { type Level, RANK } from '../core/levels';
import { formatQuickly } from '../core/message';
import type { StreamName } from '../core/process-state';
import { CallRecord } from '../core/record';
import { insideLogging } from '../core/reentry';
import { withoutLineEnd } from '../core/terminal-text';
import { sourceAt } from '../host/caller';
import { groupIndent, streamOf, textSink } from '../host/console';
import { InspectorProbe } from '../host/inspector';
import { patch, unpatched } from '../host/patch';
import { real } from '../host/stdio';
import { type ConsoleMethod, indented, logText, methodText } from './console-text';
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
  readonly #target = globalThis.console as unknown as Methods;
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

    const sourceOf = (entrance: ConsoleMethod) => ({
      ...sourceAt('console', entrance, render),
      hasOwnText: name === 'table' || name === 'dir',
      isKept: wrap.screen.isKept,
    });

    const viaConsole = (args: unknown[], entrance: ConsoleMethod): void => {
      const call = { source, rank, args: name === 'assert' || name === 'timeLog' ? args.slice(1) : args };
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
    const slow: ConsoleMethod = (...args) => viaConsole(args, slow);

    const level = wrap.router.at(rank);
    const listeners = channel(`console.${name}`);
    const quick: ConsoleMethod = (...args) => {
      const time = Date.now();
      const isOurs = wrap.isActive && !insideLogging() && wrap.call === undefined;
      // Whoever else would have seen the call without tielog must still see it.
      const isAlone = tap.isUppermost && streamOf(target, toStderr) === tap.stream && !listeners.hasSubscribers;
      if (!isOurs || !isAlone || this.#inspector.isAttached(time)) {
        viaConsole(args, quick);
      } else if (!tap.isClear) {
        if (level.isTaken || wrap.screen.mode === 'raw') tap.message(render(args), { source, rank, args });
      } else if (level.isTaken) {
        const made = level.readsMessage && this.#indent === '' ? formatQuickly(args) : undefined;
        const message = made?.text ?? (level.readsMessage ? render(args) : undefined);
        const record = new CallRecord(source, rank, args, message, time);
        if (made?.isPlain) record.assumePlain();
        // Each frame above the program's own makes the look-up dearer, and here there are fewest.
        if (level.readsCaller) record.pinCaller(source.findCaller());
        tap.emit(record);
      }
    };
    const method = isNodes && COMMON.includes(name) ? quick : slow;
    const source = sourceOf(method);
    return method;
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
