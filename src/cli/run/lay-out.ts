import type { Readable } from 'node:stream';
import { isScreen } from '../../capture/streams/screen-state';
import { startWrap, type WrappedConsole } from '../../capture/wrap/wrap';
import { failure } from '../../core/errors';
import type { LevelName } from '../../core/levels';
import type { StreamName } from '../../core/process-state';
import { real } from '../../host/stdio/streams';
import type { JsonShape } from '../../layout/layout-options';
import { Logger } from '../../logger/logger';
import { type Flags, UsageError, usingFlags } from '../arguments';

/** The command wraps its own streams and copies into them, so lines fare just as they do in a wrapped program. */
export function wrapFor({ format, tformat, level, file, config, json, shape, quiet, detect }: Flags): WrappedConsole {
  const shared = {
    format,
    tformat,
    json: (shape as JsonShape | undefined) ?? json,
    level: level as LevelName | undefined,
    config,
    detect,
    console: false,
    uncaught: false,
  };
  const wrapped = usingFlags(() =>
    startWrap(
      {
        ...shared,
        file: file === undefined ? undefined : { filename: file, autoflush: false },
        screen: quiet ? false : undefined,
      },
      { isCopying: true },
    ),
  );
  const router = Logger.routerOf(wrapped.logger);
  if (quiet) router.remove(router.routes.filter(isScreen));
  return wrapped;
}

/** Copies until the source ends, or the reader has gone and there is no other output. Writing blocks: that is the back-pressure. */
export async function copy(source: Readable, name: StreamName, { logger }: WrappedConsole): Promise<void> {
  const hasOtherOutput = !Logger.routerOf(logger).routes.every(isScreen);
  try {
    for await (const chunk of source) {
      real[name].gather(() => process[name].write(chunk));
      if (real[name].closed !== undefined && !hasOtherOutput) return;
    }
  } catch (error) {
    throw failure(`cannot copy to ${name}`, error);
  }
}

/** Ends the wrap, and says whether every line arrived. */
export function finishWrap(wrapped: WrappedConsole): Promise<boolean> {
  // Gathered, so that a closed pipe is passed over for the unfinished lines too.
  real.stdout.gather(() => real.stderr.gather(wrapped.restore));
  return wrapped.logger.close();
}

export async function layOutInput(flags: Flags): Promise<number> {
  if (process.stdin.isTTY && Object.keys(flags).length === 0)
    throw new UsageError('there is nothing on standard input; see tielog --help');
  const wrapped = wrapFor(flags);
  await copy(process.stdin, 'stdout', wrapped);
  return (await finishWrap(wrapped)) ? 0 : 1;
}
