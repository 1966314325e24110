import { channel } from 'node:diagnostics_channel';
import { type Level, RANK } from '../core/levels';
import { patch, unpatched } from '../core/patch';
import type { StreamName } from '../core/process-state';
import { insideLogging } from '../core/reentry';
import { real } from '../core/stdio';
import { type ConsoleMethod, groupIndent, indented, logText, methodText, textSink } from './console-text';
import { inspectorProbe } from './inspector';
import type { Call } from './line-source';
import type { StreamTap, Wrap } from './stream-tap';

import nodeConsole = require('node:console');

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
  readonly #inspectorAttached = inspectorProbe();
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

  #readIndent(): void {
    this.#indent = groupIndent(this.#standIn ?? this.#target);
  }

  #method(name: MethodName, rank: number): ConsoleMethod {
    const wrap = this.#wrap;
    const target = this.#target;
    const earlier = this.#earlier[name];
    const tap = this.#taps[TO_STDERR.includes(name) ? 'stderr' : 'stdout'];
    const { router } = wrap.voice;
    const gate = router.gate(rank);
    const streamKey = `_${tap.name}` as const;
    const isNodes = this.#standIn === undefined && isNative(unpatched(earlier), name);
    const isCommon = isNodes && COMMON.includes(name);
    const changesIndent = name.startsWith('group');
    const listeners = channel(`console.${name}`);
    const render = (args: readonly unknown[]): string =>
      indented(
        name === 'table' || name === 'dir' ? methodText(name, args, tap.stream) : logText(args, tap.stream),
        this.#indent,
      );

    const method: ConsoleMethod = (...args) => {
      try {
        if (!wrap.isActive || insideLogging()) return earlier.apply(target, args);
        if (isCommon && wrap.call === undefined && tap.isUppermost && target[streamKey] === tap.stream) {
          if (!listeners.hasSubscribers && !this.#inspectorAttached()) {
            if (gate.open || router.screen === 'raw') {
              tap.message(indented(logText(args, tap.stream), this.#indent), { rank, entrance: method, args, render });
            }
            return;
          }
        }
        const call = {
          rank,
          entrance: method,
          args: name === 'assert' || name === 'timeLog' ? args.slice(1) : args,
          render,
        };
        if (name === 'trace' && (this.#standIn !== undefined || (isNodes && !this.#inspectorAttached()))) {
          // Node's own would begin the stack at this function.
          const trace = { name: 'Trace', message: logText(args, tap.stream), stack: '' };
          Error.captureStackTrace(trace, method);
          return this.#during(call, () => (this.#standIn ?? target).error(trace.stack));
        }
        return this.#during(call, () => (this.#standIn?.[name] ?? earlier).apply(target, args));
      } finally {
        if (changesIndent) this.#readIndent();
      }
    };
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
    real[tap.name].divert = (lines) => show.call(this.#target, lines.replace(/\n$/, ''));
    try {
      tap.message(text.slice(0, -1), this.#wrap.call as Call);
    } finally {
      real[tap.name].divert = undefined;
    }
  }
}
