import { isDeepStrictEqual } from 'node:util';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { isWorkingFolderDeleted, networkDefaults, threadFlags } from '../../../host/lifecycle/thread-settings';
import { startOwnThread } from '../../../host/lifecycle/workers';
import { warnOnStderr } from '../../../host/stdio/notices';
import { writeFallback } from '../../fallback';
import { type Label, type PlainFailure, plainFailure } from '../failure';
import type { RemoteSettings } from '../options';
import type { Progress } from '../progress';
import { MemoryReader } from '../queue/memory-queue';
import type { ItemQueue } from '../queue/ring';
import { linesOf, type Transport } from '../transport';
import type { Destination } from '../transports';
import type { Message, Order, ThreadData } from './main';
import { Sender } from './sender';

/** Where an output's sender runs. */
export interface RunningSender {
  /** Whether it makes progress while this thread is blocked. */
  readonly isIndependent: boolean;
  /** Settles when it has stopped, whether it was told to or died. */
  readonly ended: Promise<unknown>;
  /** Call it before a line is queued, since a thread can see the line without having been woken. */
  expectLine?(): void;
  wake(): void;
  /** For a sender that has a thread. */
  order?(what: Order): void;
  stop(): void;
  /** Does at once whatever would otherwise need this thread's event loop. */
  catchUp(): void;
}

interface SenderSetup {
  readonly progress: Progress;
  readonly label: Label;
  readonly settings: RemoteSettings;
  report(failed: PlainFailure): void;
}

/** A thread that takes longer than this to close its connection is ended. */
const STOP_MS = 1000;

/** Delivers from a thread of its own, which goes on through a long loop and a blocked exit. */
export function onThread(destination: Destination, queue: ThreadData['queue'], setup: SenderSetup): RunningSender {
  const { progress, label, settings } = setup;
  const { source } = require('./source') as typeof import('./source');
  const { port1: port, port2 } = new MessageChannel();
  let network = networkDefaults();
  const orders: ThreadData = {
    target: { destination, label, fallback: settings.fallback, debug: settings.debug },
    queue,
    progress: progress.memory,
    network,
    port: port2,
  };
  // The thread's own error would be heard only if the event loop turned before the exit.
  if (isWorkingFolderDeleted())
    setup.report(
      plainFailure(new Error('its thread cannot start, because the working folder has been deleted'), label),
    );
  const worker = startOwnThread(source, {
    eval: true,
    workerData: orders,
    transferList: [port2],
    // None of the program's preloads, and no pipes into its streams.
    execArgv: threadFlags(),
    env: { ...process.env, NODE_OPTIONS: '' },
    stdout: true,
    stderr: true,
    resourceLimits: { maxYoungGenerationSizeMb: 8 },
  });
  // Once a piped stream has had any text, such as a warning of Node's, it keeps the process alive despite `unref`.
  // Other runtimes may have no such streams.
  for (const stream of [worker.stdout, worker.stderr]) stream?.destroy();
  const order = (what: Order): void => port.postMessage(what);
  // The program can change its defaults at any time, and nothing tells us. So they are read again before its first line,
  // at each wake (which a flush and the exit cause too), and after each failed try.
  const sendDefaults = (): void => {
    const former = network;
    network = networkDefaults();
    if (!isDeepStrictEqual(network, former)) order({ network });
  };
  let isFirstLine = true;
  const hear = (message: Message): void => (message === 'retrying' ? sendDefaults() : setup.report(message));
  const catchUp = (): void => {
    for (let got = receiveMessageOnPort(port); got !== undefined; got = receiveMessageOnPort(port)) hear(got.message);
  };
  port.on('message', hear).unref();
  worker.on('error', (error) => setup.report(plainFailure(error, label))).unref();
  const ended = new Promise((resolve) => worker.once('exit', resolve)).then(catchUp);
  return {
    isIndependent: true,
    ended,
    expectLine() {
      if (isFirstLine) sendDefaults();
      isFirstLine = false;
    },
    wake() {
      sendDefaults();
      order('wake');
    },
    order,
    stop() {
      order('stop');
      const timer = setTimeout(() => void worker.terminate(), STOP_MS);
      void ended.then(() => clearTimeout(timer));
    },
    catchUp,
  };
}

/** Delivers from this thread, for a transport that holds an object of the program's. */
export function onThisThread(transport: Transport, queue: ItemQueue, setup: SenderSetup): RunningSender {
  const { progress, label, settings, report } = setup;
  const warn = (error: unknown): void => report(plainFailure(error, label));
  const fallback = (lines: string): void => writeFallback(settings.fallback, lines);
  const sender = new Sender(new MemoryReader(queue), transport, {
    progress,
    lingerMs: 0,
    step: (text) => settings.debug && warnOnStderr(`${label.name}: ${text}`),
    warn,
    fallback,
  });
  return {
    isIndependent: false,
    ended: sender.run().catch(warn),
    wake: () => sender.wake(),
    stop: () => sender.stop(),
    catchUp() {
      // One at a time where a batch fails, so that a refused item blocks no other.
      const sendNow = (items: ReturnType<ItemQueue['take']>): void => {
        try {
          transport.sendNow?.(items);
        } catch (error) {
          if (items.length > 1) {
            for (const item of items) sendNow([item]);
          } else {
            warn(error);
            fallback(linesOf(items));
          }
        }
      };
      while (transport.sendNow !== undefined && !queue.isEmpty) sendNow(queue.take(transport.batchBytes));
    },
  };
}
