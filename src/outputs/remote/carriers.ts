import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { tell } from '../../core/stdio';
import { writeFallback } from '../fallback';
import { Courier, linesOf } from './courier';
import { type Label, type Mishap, mishapOf } from './narration';
import type { RemoteSettings } from './options';
import type { ParcelQueue } from './queue';
import type { ThreadOrders } from './thread-main';
import type { Transport } from './transport';
import type { Destination } from './transports';

/** Where an output's courier runs. */
export interface Carrier {
  /** Whether it makes progress while this thread is blocked. */
  readonly isIndependent: boolean;
  /** Settles when it has stopped, whether it was told to or died. */
  readonly ended: Promise<unknown>;
  wake(): void;
  stop(): void;
  /** Does at once whatever would otherwise need this thread's event loop. */
  catchUp(): void;
}

export interface Assignment {
  readonly queue: ParcelQueue;
  readonly label: Label;
  readonly settings: RemoteSettings;
  report(mishap: Mishap): void;
}

/** A thread that takes longer than this to close its connection is ended. */
const STOP_MS = 1000;

/** Delivers from a thread of its own, which goes on through a long loop and a blocked exit. */
export function onThread(destination: Destination, { queue, label, settings, report }: Assignment): Carrier {
  const { source } = require('./thread-source') as typeof import('./thread-source');
  const { port1: port, port2 } = new MessageChannel();
  const orders: ThreadOrders = {
    destination,
    label,
    fallback: settings.fallback,
    debug: settings.debug ?? false,
    memory: queue.memory,
    port: port2,
  };
  const worker = new Worker(source, {
    eval: true,
    workerData: orders,
    transferList: [port2],
    // None of the program's preloads, and no pipes into its streams.
    execArgv: [],
    env: { ...process.env, NODE_OPTIONS: '' },
    stdout: true,
    stderr: true,
    resourceLimits: { maxYoungGenerationSizeMb: 8 },
  });
  const catchUp = (): void => {
    for (let got = receiveMessageOnPort(port); got !== undefined; got = receiveMessageOnPort(port)) report(got.message);
  };
  port.on('message', report).unref();
  worker.on('error', (error) => report(mishapOf(error, label))).unref();
  const ended = new Promise((resolve) => worker.once('exit', resolve)).then(catchUp);
  return {
    isIndependent: true,
    ended,
    wake: () => port.postMessage('wake'),
    stop() {
      port.postMessage('stop');
      const timer = setTimeout(() => void worker.terminate(), STOP_MS);
      void ended.then(() => clearTimeout(timer));
    },
    catchUp,
  };
}

/** Delivers from this thread, for a transport that holds an object of the program's. */
export function onThisThread(transport: Transport, { queue, label, settings, report }: Assignment): Carrier {
  const warn = (error: unknown): void => report(mishapOf(error, label));
  const fallback = (lines: string): void => writeFallback(settings.fallback, lines);
  const courier = new Courier(queue, transport, {
    lingerMs: 0,
    step: (text) => settings.debug && tell(`${label.name}: ${text}`),
    warn,
    fallback,
  });
  return {
    isIndependent: false,
    ended: courier.run().catch(warn),
    wake: () => courier.wake(),
    stop: () => courier.stop(),
    catchUp() {
      // One at a time where a batch fails, so that a refused parcel blocks no other.
      const sendNow = (parcels: ReturnType<ParcelQueue['take']>): void => {
        try {
          transport.sendNow?.(parcels);
        } catch (error) {
          if (parcels.length > 1) {
            for (const parcel of parcels) sendNow([parcel]);
          } else {
            warn(error);
            fallback(linesOf(parcels));
          }
        }
      };
      while (transport.sendNow !== undefined && !queue.isEmpty) sendNow(queue.take(transport.batchBytes));
    },
  };
}
