import { RANK } from '../../core/levels';
import { formatMessage } from '../../core/message';
import { processState, type StreamName } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { NO_CALL } from '../../core/source';
import { isRetired } from '../../host/integrations/test-runners';
import { warnOnStderr } from '../../host/stdio/notices';
import { Logger } from '../../logger/logger';
import type { CaughtSource } from '../../outputs/screen';
import { ConsoleSource } from '../console/source';
import { StreamTap } from '../streams/stream-tap';
import type { WrapOptions } from './options';
import { openOutputs } from './outputs';
import { Wrap } from './state';

/** What `wrapConsole` returns. */
export interface WrappedConsole {
  /** The logger that gets the lines. */
  readonly logger: Logger;
  /** Flushes, undoes the patches, and closes the outputs that the wrap opened. Calling it again does nothing. */
  restore(): void;
  /** Ends unfinished lines, and flushes the logger. */
  flush(): Promise<boolean>;
  [Symbol.dispose](): void;
}

/** Gives every console call and every write to stdout and stderr a layout, a level and outputs. */
export function wrapConsole(options: WrapOptions = {}): WrappedConsole {
  return startWrap(options, {});
}

/** @internal With `resumed`, no file is truncated. `isCopying` is for the command, whose writes come from a pipe. */
export function startWrap(options: WrapOptions, { resumed = false, isCopying = false }): WrappedConsole {
  const { logger, settings, release } = openOutputs(options, resumed);
  const { levels = {} } = settings;
  const { wraps } = processState();
  const consoleAtStart = globalThis.console;
  const wrap = new Wrap(logger, settings, isCopying, () => {
    if (isRetired(consoleAtStart)) restore();
  });
  const taps: Record<StreamName, StreamTap> = {
    stdout: new StreamTap('stdout', levels.stdout ?? RANK.info, wrap),
    stderr: new StreamTap('stderr', levels.stderr ?? RANK.error, wrap),
  };
  Object.assign(wrap.beneath.all, taps);
  const onCrash = (error: unknown): void => {
    if (!wrap.isActive) return;
    // With no handler the program ends here, and its unfinished lines came first.
    if (process.listenerCount('uncaughtException') === 0) wrap.yield();
    logCrash(error, levels.uncaught ?? RANK.critical, logger);
  };

  wraps.at(-1)?.yield();
  wraps.push(wrap);
  for (const { name, patch } of Object.values(taps).filter((tap) => settings[tap.name] !== false)) {
    patch.put();
    if (!patch.isOn) warnOnStderr(`writes to process.${name} are not captured, because its write method is read-only`);
  }
  const source = settings.console === false ? undefined : new ConsoleSource(wrap, taps, levels);
  if (settings.uncaught !== false) process.prependListener('uncaughtExceptionMonitor', onCrash);
  const stopRequests = settings.requests
    ? (require('../requests') as typeof import('../requests')).followRequests(settings.requests, logger, wrap)
    : undefined;

  const restore = (): void => {
    if (!wraps.includes(wrap)) return;
    wrap.yield();
    wraps.splice(wraps.indexOf(wrap), 1);
    process.off('uncaughtExceptionMonitor', onCrash);
    stopRequests?.();
    source?.restore();
    for (const tap of Object.values(taps)) tap.patch.remove();
    wrap.screen.stop();
    release();
  };
  const flush = (): Promise<boolean> => {
    wrap.yield();
    return logger.flush();
  };
  return { logger, restore, flush, [Symbol.dispose]: restore };
}

/** The monitor event only watches, so handlers and the exit code are as without it. Node prints the crash itself. */
function logCrash(error: unknown, rank: number, logger: Logger): void {
  const source: CaughtSource = { ...NO_CALL, kind: 'console', isCrash: true };
  const record = new CallRecord(source, rank, [error], formatMessage([error]));
  record.stream = 'stderr';
  Logger.dispatch(logger, record);
}
