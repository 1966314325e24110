import { CallRecord } from '../../core/record';
import { untraced } from '../../core/reentry';
import { NO_CALL } from '../../core/source';
import { formatMessage } from '../../core/text/message';
import { crashOfWorker, tellParentOfCrash } from '../../host/inherit/relay';
import { isPlacedOnlyByNode, replaceCrashReport } from '../../host/lifecycle/crash-report';
import { listenerRestorers } from '../../host/lifecycle/exit';
import { failureDuring, real } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import { isStructured } from '../../logger/routes/plan';
import type { Route } from '../../logger/routes/route';
import type { CaughtSource } from '../../outputs/screen';
import { isScreen, redacts } from '../streams/screen-state';
import type { StreamTap } from '../streams/stream-tap';
import type { Circumstances, Wrap } from './state';

/**
 * Logs uncaught exceptions and rejections, until its result is called. The monitor event only watches, so the
 * program's handlers and its exit status are as without it.
 */
export function logCrashes(wrap: Wrap, { answer }: StreamTap, rank: number, { isPreload }: Circumstances): () => void {
  const { logger, router, screen, spare } = wrap;
  let last: { readonly error: unknown; readonly record: CallRecord; readonly isOnScreen: boolean } | undefined;

  const onCrash = (error: unknown): void => log(error, process.listenerCount('uncaughtException') === 0);

  const log = (error: unknown, isFatal: boolean): void => {
    last = undefined;
    if (!wrap.isActive) return;
    // The program's unfinished lines came first.
    if (isFatal) wrap.yield();
    // Node's report stays, and `tielog run` makes the record of that.
    if (isFatal && real.stderr.farEnd !== undefined && isPlacedOnlyByNode(error)) return;
    const source: CaughtSource = { ...NO_CALL, kind: 'console' };
    const record = new CallRecord(source, rank, [error], formatMessage([error]));
    record.stream = 'stderr';
    // Only a JSON or structured screen shows the record, and only if it hides what the other routes hide. For any
    // other screen, the crash is shown by Node's report or by `show` below.
    const shows = ({ plan }: Route): boolean =>
      (isStructured(plan) || Boolean(plan.settings.json)) &&
      (!isFatal || plan.settings.redact !== undefined || !router.routes.some(redacts));
    const hidden = record.with({ source: { ...source, shown: 'all' } as CaughtSource });
    // A worker's error that nobody handles ends its parent too, and is still one crash.
    const logged = isPreload ? crashOfWorker(error) : undefined;
    let isOnScreen = logged === 'shown';
    for (const route of router.closed || logged ? [] : router.at(rank).routes) {
      const { count } = route;
      const isShown = isScreen(route) && shows(route);
      const dispatch = (): boolean => Logger.dispatch(logger, isShown || !isScreen(route) ? record : hidden, [route]);
      const failed = failureDuring(() => untraced(dispatch));
      isOnScreen ||= isShown && route.count > count && failed === undefined && route.plan.options.logTo !== 'warn';
    }
    last = { error, record, isOnScreen };
    if (isPreload && isFatal) tellParentOfCrash(isOnScreen ? 'shown' : 'logged');
  };

  // `tielog run` would make a second record of Node's report.
  const isWanted = (): boolean =>
    wrap.isActive &&
    (answer?.redacts ?? (screen.laysOutAll || screen.allRules !== undefined || real.stderr.farEnd !== undefined));

  /** Whether the record is on the screen, so that Node's report can go. */
  const show = (error: unknown): boolean => {
    if (last === undefined || !Object.is(last.error, error)) log(error, true);
    if (last === undefined) return false;
    const { record, isOnScreen } = last;
    if (answer !== undefined) {
      answer.write(`${record.message}\n`, record);
      return true;
    }
    if (real.stderr.farEnd?.isQuiet && screen.mode === 'none') return true;
    const isQueued = real.stdout.stream.writableLength > 0 || real.stderr.stream.writableLength > 0;
    return (isOnScreen && !isQueued) || spare.showOnStderr(record);
  };

  const listen = (): void => {
    process.off('uncaughtExceptionMonitor', onCrash).prependListener('uncaughtExceptionMonitor', onCrash);
  };
  listen();
  listenerRestorers.add(listen);
  const undo = replaceCrashReport({ isWanted, show });
  return () => {
    last = undefined;
    listenerRestorers.delete(listen);
    process.off('uncaughtExceptionMonitor', onCrash);
    undo();
  };
}
