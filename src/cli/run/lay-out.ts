import { isScreen } from '../../capture/streams/screen-state';
import { Environment, type FlagValues } from '../../capture/wrap/environment';
import { removeScreens, startOuterRuns } from '../../capture/wrap/under-run';
import { startWrap, type WrappedConsole } from '../../capture/wrap/wrap';
import { failure } from '../../core/errors';
import type { StreamName } from '../../core/process-state';
import { FrameReader } from '../../host/stdio/frames';
import { holdingNotices, warnOnStderr } from '../../host/stdio/notices';
import { markLaidOut, real } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import { type Flags, UsageError, usingFlags } from '../arguments';

/** The flags as the variables that they stand for. */
export function settingsIn(flags: Flags): FlagValues {
  const { format, tformat, level, file, config, json, shape, pretty, prettyWhen, redact, detect, quiet } = flags;
  return {
    ...{ format, tformat, level, file, config },
    detect: detect ?? flags.preload,
    json: shape ?? json,
    pretty: prettyWhen ?? pretty,
    redact: redact?.join(),
    screen: quiet ? 'off' : undefined,
  };
}

/** The command wraps its own streams and copies into them, so lines fare just as they do in a wrapped program. */
export function wrapFor(flags: Flags, variables: NodeJS.ProcessEnv): WrappedConsole {
  const fileAutoflush = flags.file === undefined ? undefined : (variables.TIELOG_FILE_AUTOFLUSH ?? false);
  const onlyCopying = { console: false, uncaught: false, requests: false, descriptors: false };
  const start = (options: object, resumed: boolean): WrappedConsole =>
    startWrap({ ...options, ...onlyCopying }, { isCopying: true, resumed });
  const wrapped = usingFlags(() => {
    const environment = new Environment({ ...settingsIn(flags), fileAutoflush }, variables);
    return holdingNotices(() => {
      environment.complain();
      startOuterRuns(environment, (options) => start(options, true));
      return environment.use((options) => start(options, Boolean(variables.TIELOG_STARTED)));
    });
  });
  if (flags.quiet) removeScreens(Logger.routerOf(wrapped.logger));
  return wrapped;
}

/** For a call in which no program has the preload. */
export function remarkOnModules({ level = '' }: Flags): void {
  if (level.includes('='))
    warnOnStderr("the modules in --level do nothing here: only 'tielog run --preload' knows which one wrote a line");
}

/** Makes all that `work` shows one write a stream. A closed pipe is passed over in such a write. */
export function gathering(work: () => void): void {
  real.stdout.gather(() => real.stderr.gather(work));
}

/**
 * Copies until the source ends, or the reader has gone and there is no other output. Writing blocks: that is the
 * back-pressure. Text in frames marked with `word` has been laid out and logged already, and is only shown.
 */
export async function copy(
  source: AsyncIterable<Buffer>,
  name: StreamName,
  { logger }: WrappedConsole,
  word?: string,
): Promise<void> {
  const router = Logger.routerOf(logger);
  const hasOtherOutput = !router.routes.every(isScreen);
  const take = (bytes: Buffer, isFramed = false): void => {
    if (!isFramed) return void process[name].write(bytes);
    router.holder?.giveWay();
    real[name].write(real[name].farEnd ? markLaidOut(bytes) : bytes, 'ignore');
  };
  const frames = word === undefined ? undefined : new FrameReader(word, take);
  try {
    for await (const chunk of source) {
      real[name].gather(() => (frames === undefined ? take(chunk) : frames.push(chunk)));
      if (real[name].closed !== undefined && !hasOtherOutput) return;
    }
    real[name].gather(() => frames?.end());
  } catch (error) {
    throw failure(`cannot copy to ${name}`, error);
  }
}

/** Ends the wrap, and says whether every line arrived. */
export function finishWrap(wrapped: WrappedConsole): Promise<boolean> {
  gathering(wrapped.restore);
  return wrapped.logger.close();
}

export async function layOutInput(flags: Flags): Promise<number> {
  if (process.stdin.isTTY && Object.keys(flags).length === 0)
    throw new UsageError('there is nothing on standard input; see tielog --help');
  // No variables: they may be meant for the program before the pipe, and its file would get each line twice.
  const wrapped = wrapFor(flags, {});
  remarkOnModules(flags);
  await copy(process.stdin, 'stdout', wrapped);
  return (await finishWrap(wrapped)) ? 0 : 1;
}
