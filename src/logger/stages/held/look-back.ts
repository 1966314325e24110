import { currentStore } from '../../../core/context';
import { RANK, severityOf } from '../../../core/levels';
import type { CallRecord } from '../../../core/record';
import { NO_CALL } from '../../../core/source';
import type { StageHost, Write } from '../stage';
import { Buffers, MOST_BYTES } from './buffers';
import { type Pinned, Pinner } from './pin';

/** Keeps the records that are too mild for the route, and writes them before a failure of the same request or job. */
export function lookBack(route: StageHost, length: number, next: Write): Write {
  const trigger = severityOf(route.plan.settings.lookBackOn ?? RANK.error);
  const pinner = new Pinner(route);
  const buffers = new Buffers(length);

  /** If one write throws, the later records are still written, and then the error is thrown. */
  const writeWithKept = (record: CallRecord): boolean => {
    let thrown: { error: unknown } | undefined;
    for (const kept of buffers.take(currentStore())) {
      try {
        next(kept.rendered());
      } catch (error) {
        thrown ??= { error };
      }
    }
    const isWritten = next(record);
    if (thrown !== undefined) throw thrown.error;
    return isWritten;
  };

  return (record) => {
    if (!route.isOnlyKept(record)) return severityOf(record.rank) <= trigger ? writeWithKept(record) : next(record);
    if (route.plan.type.screen?.isPiecemeal(record)) return false;
    const pinned = pinner.pin(record);
    buffers.keep(pinned.bytes > MOST_BYTES ? noteFor(pinned) : pinned, currentStore());
    return false;
  };
}

/** Stands in for a record that would push out all the others, and then itself. */
function noteFor({ record, bytes }: Pinned): Pinned {
  const message = `[a record of about ${Math.round(bytes / 2 ** 20)} MiB, which is more than lookBack keeps]`;
  return { record: record.with({ message, args: [], source: NO_CALL }), bytes: 1024 };
}
