import { forCaller } from '../../config/check';
import { RANK } from '../../core/levels';
import { processState, type StreamName } from '../../core/process-state';
import { isRetired } from '../../host/integrations/test-runners';
import { holdingNotices, warnOnStderr } from '../../host/stdio/notices';
import type { Logger } from '../../logger/logger';
import { ConsoleSource } from '../console/source';
import { StreamTap } from '../streams/stream-tap';
import { logCrashes } from './crash';
import type { WrapOptions } from './options';
import { openOutputs } from './outputs';
import { type Circumstances, Wrap } from './state';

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
  return forCaller(wrapConsole, () => startWrap(options, {}));
}

/** @internal */
export function startWrap(options: WrapOptions, circumstances: Circumstances): WrappedConsole {
  return holdingNotices(() => setUp(options, circumstances));
}

function setUp(options: WrapOptions, circumstances: Circumstances): WrappedConsole {
  const { logger, settings, release } = openOutputs(options, circumstances);
  const { levels = {} } = settings;
  const { wraps } = processState();
  const consoleAtStart = globalThis.console;
  const wrap = new Wrap(logger, settings, circumstances, () => {
    if (isRetired(consoleAtStart)) restore();
  });
  const taps: Record<StreamName, StreamTap> = {
    stdout: new StreamTap('stdout', levels.stdout ?? RANK.info, wrap),
    stderr: new StreamTap('stderr', levels.stderr ?? RANK.error, wrap),
  };
  Object.assign(wrap.beneath.all, taps);
  // A wrap that takes over from the preload's must not let those writes, and their secrets, slip past again.
  const earlier = wraps.at(-1) as Partial<Wrap> | undefined;
  const mode = settings.descriptors ?? (circumstances.isPreload ? 'auto' : earlier?.descriptors?.mode);

  wraps.at(-1)?.yield();
  wraps.push(wrap);
  for (const { name, patch } of Object.values(taps).filter((tap) => settings[tap.name] !== false)) {
    patch.put();
    if (!patch.isOn) warnOnStderr(`writes to process.${name} are not captured, because its write method is read-only`);
  }
  const source = settings.console === false ? undefined : new ConsoleSource(wrap, taps, levels);
  if (mode && !circumstances.isRelayed) {
    const { DescriptorSource } = require('../streams/descriptors') as typeof import('../streams/descriptors');
    wrap.descriptors = new DescriptorSource(wrap, taps, mode, Boolean(settings.descriptors));
  }
  earlier?.descriptors?.update();
  const stopCrashes =
    settings.uncaught === false
      ? undefined
      : logCrashes(wrap, taps.stderr, levels.uncaught ?? RANK.critical, circumstances);
  const stopRequests = settings.requests
    ? (require('../requests') as typeof import('../requests')).followRequests(settings.requests, logger, wrap)
    : undefined;

  const restore = (): void => {
    if (!wraps.includes(wrap)) return;
    wrap.yield();
    wraps.splice(wraps.indexOf(wrap), 1);
    (wraps.at(-1) as Partial<Wrap> | undefined)?.descriptors?.update();
    wrap.descriptors?.restore();
    stopCrashes?.();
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
