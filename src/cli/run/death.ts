import type { Detector } from '../../capture/detect/detector';
import type { Wrap } from '../../capture/wrap/state';
import { RANK } from '../../core/levels';
import { CallRecord } from '../../core/record';
import { NO_CALL } from '../../core/source';
import { Logger } from '../../logger/logger';
import { gathering } from './lay-out';

/** With `detect`, logs that the program died of a signal. V8's report of an abort goes inside that record. */
export function logDeath(program: string, signal: NodeJS.Signals, wrap: Wrap): void {
  // Only the preload uses a LevelRaiser.
  const detector = wrap.detector as Detector | undefined;
  if (detector === undefined) return;
  const report = detector.takeAbortReport();
  // A shell or npm has printed more after the report, which is therefore a record already.
  if (report === undefined && signal === 'SIGABRT' && detector.hasSeenAbortReport) return;
  gathering(() => wrap.yield());
  const cause = report?.includes('out of memory') ? 'ran out of heap memory, and ' : '';
  const message = `${program} ${cause}was killed by ${signal}${report === undefined ? '' : `\n${report}`}`;
  const parts = { message, data: { signal }, error: undefined };
  const record = new CallRecord({ ...NO_CALL, kind: 'write' }, RANK.critical, [], message).with({ parts });
  record.stream = 'stderr';
  gathering(() => Logger.dispatch(wrap.logger, record));
}
