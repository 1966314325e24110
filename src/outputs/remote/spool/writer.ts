import { createHash } from 'node:crypto';
import { closeSync } from 'node:fs';
import { clearInterval, setInterval } from 'node:timers';
import { describe, failure, TielogError } from '../../../core/errors';
import { needFlock } from '../../../host/locks/flock';
import { uptime } from '../../../host/stdio/descriptor';
import { isDiskFull } from '../../file/open';
import type { QueueWriter } from '../queue/ends';
import type { QueueOwner } from '../queue/memory-queue';
import { Appender } from './appender';
import { beganAt, onceEach, remove, SpoolFiles, type Warn, writerName } from './files';
import { type Adoption, NO_LOCK, type SharedSpool, SpoolState } from './state';
import { newlyStranded } from './stranded';
import { isLinked, Takeover } from './takeover';

const DEFAULT_MAX_SPOOL = 2 ** 30;
const LOOK_EVERY_MS = 1000;

interface SpoolSetup {
  readonly owner: QueueOwner;
  readonly folder: string;
  readonly identity: { readonly type: string; readonly address: string };
  readonly alias: string | undefined;
  /** Passes it to the delivery thread. */
  announce(adoption: Adoption): void;
}

/** The writers that are open on this thread. */
const open = new Set<SpoolWriter>();

function keyOf({ identity: { type, address }, alias }: SpoolSetup): string {
  const name = alias === undefined ? `address ${address}` : `alias ${alias}`;
  return `${type}-${createHash('sha256').update(name).digest('hex').slice(0, 16)}`;
}

/** The logging thread's end of a spool. It writes this output's lines, and finds those of dead writers. */
export class SpoolWriter implements QueueWriter {
  readonly isDurable = true;
  readonly shared: SharedSpool;
  readonly #setup: SpoolSetup;
  readonly #files: SpoolFiles;
  readonly #state = new SpoolState();
  readonly #warn: Warn;
  readonly #takeover: Takeover;
  readonly #appender: Appender;
  /** The last is the one in use. The delivery thread may be writing to an earlier one, so they are closed together. */
  readonly #locks: number[] = [];
  #stage: 'opened' | 'running' | 'stopped' = 'opened';
  #timer: NodeJS.Timeout | undefined;
  #outage: TielogError | undefined;
  /** The uptime of the last look for stranded lines. */
  #searchedAt = Number.NEGATIVE_INFINITY;

  constructor(setup: SpoolSetup) {
    const { folder, owner } = setup;
    const key = keyOf(setup);
    const files = new SpoolFiles(folder, key);
    this.#setup = setup;
    this.#files = files;
    this.#warn = onceEach((error) => owner.report(failure(owner.name, error)));
    this.#takeover = new Takeover(files, needFlock(), this.#warn);
    this.#state.set('lock', NO_LOCK);
    this.#state.set('adoptionsSent', 1);
    try {
      // Later than all the others, even if the clock has been set back.
      const writer = writerName(Math.max(Date.now(), beganAt([...files.list().keys()].at(-1) ?? '0') + 1));
      this.shared = { folder, key, writer, state: this.#state.memory };
      this.#lockUnlessFull();
    } catch (error) {
      throw failure(`cannot open the spool ${folder}`, error);
    }
    const { writer } = this.shared;
    this.#appender = new Appender({ files, writer, state: this.#state, lock: () => this.#lock() });
    open.add(this);
  }

  /** A full disk must not keep the program from starting. */
  #lockUnlessFull(): void {
    try {
      this.#lock();
    } catch (error) {
      if (!isDiskFull(error)) throw error;
    }
  }

  #lock(): void {
    const last = this.#locks.at(-1);
    if (last !== undefined && isLinked(last)) return;
    const fd = this.#takeover.lockAsNew(this.shared.writer);
    this.#locks.push(fd);
    this.#state.set('lock', fd);
  }

  limitTo(maxSpool = DEFAULT_MAX_SPOOL): void {
    this.#appender.maxSpool = maxSpool;
  }

  /** Lets delivery begin. */
  start(): void {
    if (this.#stage !== 'opened') return;
    this.#stage = 'running';
    this.#timer = setInterval(() => this.#look(), LOOK_EVERY_MS).unref();
    this.#look(true);
  }

  #look(isFirst = false): void {
    const state = this.#state;
    if (this.#stage !== 'running') return;
    try {
      this.#appender.leaveIfRemoved();
      if (!this.#appender.isDelivered) this.#lock();
    } catch (error) {
      this.#warn(`cannot keep the lock in the spool ${this.#files.folder}`, error);
    }
    // At the first look, the program may be about to open the output that takes them.
    if (!isFirst) this.#reportStranded();
    const hadMore = this.#takeover.hasMore;
    const locks = this.#takeover.look(this.shared.writer, isFirst || this.#isAdopting);
    const { hasMore } = this.#takeover;
    if (!isFirst && locks.length === 0 && hasMore === hadMore) return;
    const number = state.get('adoptionsSent') + Number(!isFirst);
    state.set('adoptionsSent', number);
    // With nothing to adopt, an exit need not wait for the delivery thread to start.
    if (isFirst && locks.length === 0) state.set('adoptionsSeen', number);
    this.#setup.announce({ number, locks, hasMore });
  }

  #reportStranded(): void {
    if ((uptime() - this.#searchedAt) * 1000 < LOOK_EVERY_MS / 2) return;
    this.#searchedAt = uptime();
    const { folder } = this.#files;
    const keys = [...open].flatMap(({ shared }) => (shared.folder === folder ? shared.key : []));
    for (const message of newlyStranded(this.#files, keys, needFlock())) this.#warn(message);
  }

  get #isAdopting(): boolean {
    const state = this.#state;
    return state.get('adoptionsSeen') !== state.get('adoptionsSent') || state.get('adopted') > 0;
  }

  get isEmpty(): boolean {
    return !this.#isAdopting && !this.#takeover.hasMore && this.#appender.isDelivered;
  }

  push(line: string, payload: string): TielogError | undefined {
    this.start();
    const { owner, folder } = this.#setup;
    const hasCaughtUp = this.#outage !== undefined && this.isEmpty;
    try {
      if (this.#appender.append(line, payload)) {
        if (hasCaughtUp) this.#outage = undefined;
        return undefined;
      }
      this.#outage ??= new TielogError(
        'ELIMIT',
        `the spool of ${owner.name} is full (maxSpool), so lines go to the fallback`,
      );
    } catch (cause) {
      const problem = `${owner.name}: cannot write to the spool ${folder}, so lines go to the fallback`;
      this.#outage ??= new TielogError('EOUTPUT', `${problem}: ${describe(cause)}`, { cause });
    }
    return this.#outage;
  }

  mark(): () => boolean {
    if (this.#stage === 'opened') this.start();
    else this.#look();
    this.#reportStranded();
    const goal = this.#state.written;
    return () => {
      if (this.#takeover.hasMore && !this.#isAdopting) this.#look();
      return !this.#isAdopting && !this.#takeover.hasMore && this.#state.delivered >= goal;
    };
  }

  giveUp(why: string): void {
    const { name, report } = this.#setup.owner;
    if (!this.isEmpty) report(new TielogError('EOUTPUT', `${name}: ${why}, so its lines stay in the spool`));
  }

  /** Leaves no file behind if all its lines were delivered. A later line makes new ones. */
  removeIfDelivered(): void {
    if (!this.#appender.isDelivered) return;
    try {
      this.#appender.removeSegment();
      remove(this.#files.lockPath(this.shared.writer));
    } catch {
      // The next process finds nothing in them to deliver, and removes them.
    }
  }

  /** From now on it takes over nobody's lines. */
  stop(): void {
    clearInterval(this.#timer);
    this.#stage = 'stopped';
  }

  /** Call only once the delivery thread has ended. */
  close(): void {
    this.removeIfDelivered();
    this.#appender.endSegment();
    this.#takeover.close();
    for (const fd of this.#locks.splice(0)) closeSync(fd);
    open.delete(this);
  }
}
