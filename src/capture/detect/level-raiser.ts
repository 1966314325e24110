import type { CallRecord } from '../../core/record';
import { Logger } from '../../logger/logger';
import { maySay } from '../../parse/first-look';
import { isWorse } from '../../parse/level-word';
import type { LineDetector } from './detector';
import { mayTell, ownRank, parsedLine, textToRead, withErrorsLevel } from './read-record';

/**
 * The least of `detect`, for a preload whose level would drop all of stdout, a logger's errors included. A line's own
 * level may raise it. No level is lowered, no text changes, and no line waits.
 */
export class LevelRaiser implements LineDetector {
  readonly mayTell = mayTell;
  readonly #logger: Logger;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  read(given: CallRecord): CallRecord {
    const record = withErrorsLevel(given);
    const text = textToRead(record);
    const rank = text !== undefined && maySay(text) ? ownRank(record, text, parsedLine(text)) : undefined;
    return rank !== undefined && isWorse(rank, record.rank) ? record.with({ rank }) : record;
  }

  take(record: CallRecord): boolean {
    const read = this.read(record);
    if (read !== record) Logger.dispatch(this.#logger, read);
    return read !== record;
  }

  preview(): void {}
  flush(): void {}
  giveWay(): void {}
}
