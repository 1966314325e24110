import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Worker } from 'node:worker_threads';
import { currentRequest, runIn } from '../../core/context';
import { merged } from '../../core/merged';
import type { StreamName } from '../../core/process-state';
import { NO_CALL, type Source } from '../../core/source';
import { isReached, takeFromWorkers } from '../../host/inherit/workers';
import { isProgramsWorker } from '../../host/lifecycle/workers';
import { sourceAt } from '../../host/stack/caller';
import { catchDescriptors, DESCRIPTOR_POLICIES, type DescriptorPolicy } from '../../host/stdio/fs-writes';
import { warnOnce } from '../../host/stdio/notices';
import { failureDuring, real } from '../../host/stdio/streams';
import type { CaughtSource } from '../../outputs/screen';
import type { Wrap } from '../wrap/state';
import { LineSource, NO_ARGS } from './line-source';
import { redactRawDebug } from './raw-debug';
import type { StreamTap } from './stream-tap';

/** The option `descriptors`, when it is on. */
type DescriptorMode = true | 'auto';

/** The writes to one descriptor. */
class DescriptorTap {
  readonly #tap: StreamTap;
  readonly #wrap: Wrap;
  readonly #mode: DescriptorMode;
  /** Cuts what has reached the descriptor by itself. It must not join a line that the screen has yet to show. */
  readonly #copies: LineSource;

  constructor(tap: StreamTap, wrap: Wrap, mode: DescriptorMode) {
    this.#tap = tap;
    this.#wrap = wrap;
    this.#mode = mode;
    this.#copies = new LineSource(wrap.router, (record) => tap.emit(record));
  }

  /** Where the stream would get the very bytes anyway, the write goes its own way, with its own counts and errors. */
  get policy(): DescriptorPolicy {
    const { answer, patch, rank } = this.#tap;
    const { screen, isActive } = this.#wrap;
    if (!isActive || !patch.isOn) return 'leave';
    const isLaidOut = this.#mode === true ? screen.mode !== 'raw' && !screen.at(rank).isVerbatim : screen.laysOutAll;
    // `tielog run` would make a second record of a copy.
    if (answer?.redacts ?? (isLaidOut || real[this.#tap.name].farEnd !== undefined)) return 'take';
    return screen.hasOthers ? 'copy' : 'leave';
  }

  /** Returns the screen's failure, which is the caller's to handle, and so is not raised on the stream. */
  take(bytes: Buffer, isShown: boolean, from: Source): Error | undefined {
    const source: CaughtSource = merged(from, { isKept: () => true, shown: isShown ? ('all' as const) : undefined });
    const call = { source, rank: this.#tap.rank, args: NO_ARGS };
    if (!isShown) return failureDuring(() => this.#tap.write(bytes, call));
    this.#wrap.detector?.preview(bytes);
    this.#copies.write(bytes, call);
    return undefined;
  }

  flush(): void {
    this.#copies.flush();
  }
}

const FROM_WORKER: Source = { ...NO_CALL, kind: 'write' };

/** Gives a wrap what this thread and its later workers write to descriptors 1 and 2 through `fs`. */
export class DescriptorSource {
  readonly mode: DescriptorMode;
  readonly #taps: Record<StreamName, DescriptorTap>;
  /** What the workers go by. */
  readonly #policies = new Uint8Array(new SharedArrayBuffer(2));
  readonly #undoings: (() => void)[];

  constructor(
    wrap: Wrap,
    { stdout, stderr }: Record<StreamName, StreamTap>,
    mode: DescriptorMode,
    isAskedFor: boolean,
  ) {
    const taps = { stdout: new DescriptorTap(stdout, wrap, mode), stderr: new DescriptorTap(stderr, wrap, mode) };
    this.mode = mode;
    this.#taps = taps;
    const take = (name: StreamName, bytes: Buffer, isShown: boolean, isQueued: boolean): Error | undefined => {
      // A logger that buffers writes many requests' lines from inside one of them. No id is better than a wrong one.
      const isBatch = currentRequest() !== undefined && (isQueued || bytes.indexOf('\n') < bytes.lastIndexOf('\n'));
      const work = (): Error | undefined => taps[name].take(bytes, isShown, source);
      return isBatch ? runIn(undefined, work) : work();
    };
    const source = sourceAt('write', take);
    const stop = catchDescriptors({ policy: (name) => (real[name].isWriting ? 'leave' : taps[name].policy), take });
    if (stop !== undefined) subscribe('worker_threads', this.#checkWorker);
    else if (isAskedFor)
      warnOnce("'descriptors' has no effect under Bun, Deno or --permission; start the program with tielog run");
    const stopWorkers = takeFromWorkers({
      policies: this.#policies,
      take: ([name, bytes, way]) => void taps[name].take(Buffer.from(bytes), way === 'shown', FROM_WORKER),
    });
    wrap.router.watchers.add(this.update);
    this.#undoings = [
      () => stop?.(),
      stopWorkers,
      redactRawDebug(),
      () => wrap.router.watchers.delete(this.update),
      () => unsubscribe('worker_threads', this.#checkWorker),
    ];
    this.update();
  }

  /** Tells the workers of a change in the routes, or in which wrap is active. */
  readonly update = (): void => {
    this.#policies.set([this.#taps.stdout, this.#taps.stderr].map(({ policy }) => DESCRIPTOR_POLICIES.indexOf(policy)));
  };

  readonly #checkWorker = (message: unknown): void => {
    const { worker } = message as { worker: Worker };
    if (!isProgramsWorker(worker.constructor) || this.#policies.every((policy) => policy === 0)) return;
    // This is called from inside the constructor.
    queueMicrotask(() => {
      if (isReached(worker)) return;
      warnOnce(
        "a worker's writes to descriptors are not caught; call wrapConsole before loading what starts it, outside any bundle",
      );
    });
  };

  flush(): void {
    for (const tap of Object.values(this.#taps)) tap.flush();
  }

  restore(): void {
    for (const undo of this.#undoings) undo();
  }
}
