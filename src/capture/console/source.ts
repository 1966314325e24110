import { channel } from 'node:diagnostics_channel';
import { type Level, RANK } from '../../core/levels';
import { merged } from '../../core/merged';
import type { StreamName } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { asLogging, insideLogging } from '../../core/reentry';
import type { Render } from '../../core/source';
import { plainText } from '../../core/text/message';
import { isOtherRuntime } from '../../host/binding';
import { isPatchable, onceReplaced, patch, unpatched } from '../../host/patch';
import { patchedSourceAt, sourceAt } from '../../host/stack/caller';
import {
  groupIndent,
  isNodesConsole,
  isNodeWarning,
  isOnLambda,
  lambdaTakesObjects,
  streamOf,
} from '../../host/stdio/console';
import { InspectorProbe } from '../../host/stdio/inspector';
import { warnOnStderr } from '../../host/stdio/notices';
import type { CaughtSource } from '../../outputs/screen';
import type { Call } from '../streams/line-source';
import type { StreamTap } from '../streams/stream-tap';
import type { Wrap } from '../wrap/state';
import { EarlierMethod, isNative, isSwitchedOff } from './other-patches';
import { ConsoleRelay, showingBy } from './relay';
import { type ConsoleMethod, indented, logTextFor, methodText, StandIn } from './text';

/** Every console method that prints, or affects what another prints, with its default level. */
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
  // Only Lambda's runtime adds this one. Elsewhere it is the program's own function, and is left alone.
  fatal: 'fatal',
} as const satisfies Record<string, Level>;

export type MethodName = keyof typeof CONSOLE_LEVELS;
type Relay = (call: Call, args: unknown[], entrance: ConsoleMethod) => void;
type Methods = Record<MethodName, ConsoleMethod>;

/** These only format and write, so they can be done here without Node's console. */
const COMMON: readonly MethodName[] = ['log', 'info', 'debug', 'warn', 'error'];
const ALWAYS_PRINT: readonly MethodName[] = [...COMMON, 'trace', 'dir', 'dirxml', 'fatal'];
const TO_STDERR: readonly MethodName[] = ['warn', 'error', 'trace', 'assert', 'fatal'];
const REPLACED_ON_LAMBDA: readonly MethodName[] = [...COMMON, 'trace', 'fatal'];

/** The global console under a wrap. */
export class ConsoleSource {
  readonly #wrap: Wrap;
  readonly #taps: Record<StreamName, StreamTap>;
  readonly #relay: ConsoleRelay;
  readonly #target = globalThis.console as unknown as Methods;
  readonly #earlier = {} as Methods;
  readonly #standIn = isNodesConsole() ? undefined : new StandIn();
  readonly #inspector = new InspectorProbe();
  readonly #undo: (() => void)[] = [];
  #indent = '';

  constructor(wrap: Wrap, taps: Record<StreamName, StreamTap>, ranks: Partial<Record<MethodName, number>>) {
    this.#wrap = wrap;
    this.#taps = taps;
    this.#relay = new ConsoleRelay(wrap, taps);
    this.#readIndent(false);
    const onLambda = isOnLambda();
    const names = (Object.keys(CONSOLE_LEVELS) as MethodName[]).filter((name) =>
      name === 'fatal' ? onLambda : typeof this.#target[name] === 'function',
    );
    const frozen = names.filter((name) => !isPatchable(this.#target, name));
    if (frozen.length > 0) {
      warnOnStderr(
        `console.${frozen[0]} is read-only, so only what it writes to stdout or stderr is captured, at that stream's level`,
      );
    }
    for (const name of names) this.#earlier[name] = this.#target[name];
    for (const name of names.filter((one) => !frozen.includes(one))) {
      const put = (): void => {
        this.#earlier[name] = this.#target[name];
        this.#undo.push(patch(this.#target, name, this.#method(name, ranks[name] ?? RANK[CONSOLE_LEVELS[name]])));
      };
      const exists = typeof this.#earlier[name] === 'function';
      if (exists) put();
      if (onLambda && REPLACED_ON_LAMBDA.includes(name) && (!exists || isNative(this.#earlier[name]))) {
        onceReplaced(this.#target, name, () => this.#undo.length > 0 && put());
      }
    }
  }

  restore(): void {
    for (const undo of this.#undo.splice(0)) undo();
  }

  #readIndent(isInUse: boolean): void {
    this.#indent = this.#standIn?.indent ?? asLogging(() => groupIndent(this.#target, isInUse));
  }

  /** Builds the replacement of one method. For the five common ones it has a fast path that skips Node's console. */
  #method(name: MethodName, rank: number): ConsoleMethod {
    const wrap = this.#wrap;
    const target = this.#target;
    const toStderr = TO_STDERR.includes(name);
    const tap = this.#taps[toStderr ? 'stderr' : 'stdout'];
    const hasOwnText = name === 'table' || name === 'dir';
    const isGeneral = ['log', 'info', 'warn', 'error'].includes(name);
    const mayRise = name !== 'debug';
    const textOf: Render = hasOwnText ? (args) => methodText(name, args, tap.stream) : logTextFor(tap.stream);

    let method: ConsoleMethod;
    // A record may be rendered later, so its source must not change. Each group indent therefore gets a new source.
    const sourceFor = (indent: string): CaughtSource => {
      const render: Render = indent === '' ? textOf : (args) => indented(textOf(args), indent);
      const { isKept } = wrap.screen;
      return merged(
        patchedSourceAt('console', method, () => target[name], render),
        { hasOwnText, isGeneral, isKept },
      );
    };
    let source: CaughtSource | undefined;
    let indentOfSource = '';
    const sourceNow = (): CaughtSource => {
      if (source === undefined || indentOfSource !== this.#indent) {
        indentOfSource = this.#indent;
        source = sourceFor(indentOfSource);
      }
      return source;
    };

    const earlier = this.#earlier[name];
    // Built on first use, since most methods are never called.
    let relay: Relay | undefined;
    const viaConsole = (args: unknown[]): void => {
      const isWarning = name === 'error' && args.length === 1 && isNodeWarning(args[0]);
      const shown = name === 'assert' || name === 'timeLog' ? args.slice(1) : args;
      relay ??= this.#relaying(name, earlier, tap);
      relay({ source: sourceNow(), rank: isWarning ? wrap.warningRank : rank, args: shown }, args, method);
      if (name.startsWith('group')) this.#readIndent(true);
    };
    // With no braces this would be a tail call, which in Bun leaves no frame to find the caller by.
    const slow: ConsoleMethod = (...args) => {
      viaConsole(args);
    };

    if (!COMMON.includes(name) || !this.#isNodes(name, earlier)) {
      method = slow;
      return method;
    }

    const level = wrap.router.at(rank);
    const listeners = channel(`console.${name}`);
    const inspector = this.#inspector;
    const { handover } = wrap;
    const quick: ConsoleMethod = (...args) => {
      const isOurs = wrap.isActive && !insideLogging() && handover.call === undefined;
      // A later patch on `write`, or a subscriber to the console's channel, must still see the call.
      const isAlone = tap.patch.isUppermost && !listeners.hasSubscribers;
      if (!isOurs || !isAlone || (toStderr && isNodeWarning(args[0]))) {
        viaConsole(args);
        return;
      }
      const isWanted = level.isTaken || (mayRise && wrap.detector?.mayTell(args, isGeneral) === true) || tap.showsAll;
      if (!isWanted && inspector.isKnownAbsent()) return;
      const time = Date.now();
      if (inspector.isAttached(time) || streamOf(target, toStderr) !== tap.stream) {
        viaConsole(args);
      } else if (isWanted && !tap.isClearFor(rank)) {
        const call = { source: sourceNow(), rank, args };
        tap.message(call.source.render(args), call);
      } else if (isWanted) {
        const from = sourceNow();
        const isPlain = wrap.screen.dropsColors && indentOfSource === '';
        const text = !level.readsMessage ? undefined : isPlain ? plainText(args) : from.render(args);
        const record = new CallRecord(from, rank, args, text, time);
        // Look the caller up here, where the fewest of our frames are on the stack: each one costs time.
        if (level.readsCaller) record.pinCaller(target[name] === quick ? ownCaller() : from.findCaller());
        tap.emit(record);
      }
    };
    const ownCaller = sourceAt('console', quick).findCaller;
    method = quick;
    return method;
  }

  #isNodes(name: MethodName, earlier: ConsoleMethod): boolean {
    return this.#standIn === undefined && isNative(earlier) && unpatched(earlier).name === name;
  }

  /** Builds the slow path of a method: the call goes through the method that was there before the wrap. */
  #relaying(name: MethodName, earlier: ConsoleMethod, tap: StreamTap): Relay {
    const [wrap, relay, target] = [this.#wrap, this.#relay, this.#target];
    const isOff = isSwitchedOff(earlier);
    const isNodes = this.#isNodes(name, earlier);
    const isForeign = !isNative(earlier) || !Object.hasOwn(CONSOLE_LEVELS, unpatched(earlier).name);
    const foreign = isForeign ? new EarlierMethod(earlier, wrap.screen.redacts) : undefined;
    const takesObjects = lambdaTakesObjects();
    return (call, args, entrance) => {
      const callEarlier = (): void => earlier.apply(target, args);
      const printing = merged(call, { tap, earlier: foreign, text: () => call.source.render(args) });
      if (!wrap.isActive || insideLogging() || (isOff && this.#standIn === undefined)) {
        callEarlier();
      } else if (this.#standIn !== undefined) {
        const printed =
          name === 'trace'
            ? this.#standIn.call('error', [traceText(args, tap, entrance)])
            : this.#standIn.call(name, args);
        this.#showElsewhere(printed, call, callEarlier);
      } else if (name === 'trace' && isNodes && !this.#inspector.isSurelyAttached) {
        relay.during(call, () => target.error(traceText(args, tap, entrance)));
      } else if (!ALWAYS_PRINT.includes(name)) {
        relay.during(call, callEarlier);
      } else if (isNodes && relay.isElsewhere(streamOf(target, tap.name === 'stderr'))) {
        relay.toStream(printing, streamOf(target, tap.name === 'stderr') as NodeJS.WritableStream);
      } else if (foreign?.isHost && !wrap.screen.at(call.rank).isVerbatim) {
        const isShaped = takesObjects && wrap.screen.at(call.rank).routes.every(({ plan }) => plan.settings.json);
        relay.toHost(printing, foreign, (line) => earlier.call(target, isShaped ? parsedOrText(line) : line));
      } else {
        relay.pass(printing, callEarlier);
      }
    };
  }

  /** Records what the stand-in printed. Bun's or Deno's own console is called only under `%m`, to give its very bytes. */
  #showElsewhere(printed: [StreamName, string][], call: Call, callEarlier: () => void): void {
    const isVerbatim = isOtherRuntime && this.#wrap.screen.at(call.rank).isVerbatim;
    if (isVerbatim) asLogging(callEarlier);
    for (const [name, text] of printed) {
      const tap = this.#taps[name];
      const show = this.#earlier[name === 'stdout' ? 'log' : 'error'];
      if (isVerbatim) tap.shownMessage(text, call);
      else if (isOtherRuntime && isNative(show)) tap.message(text, call);
      else
        showingBy(
          tap,
          (line) => show.call(this.#target, line),
          () => tap.message(text, call),
        );
    }
  }
}

/** `prepareMessage` may have made something else of a JSON line. */
function parsedOrText(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return line;
  }
}

/** Node's own `console.trace` would begin the stack inside tielog. */
function traceText(args: readonly unknown[], tap: StreamTap, entrance: ConsoleMethod): string {
  const trace = { name: 'Trace', message: logTextFor(tap.stream)(args), stack: '' };
  Error.captureStackTrace(trace, entrance);
  // Bun heads every stack with `Error`.
  return trace.stack.replace(/^Error\b.*/, () => `Trace: ${trace.message}`);
}
