// The delivery thread. The build packs this file and all that it imports into the string in thread-source.js, so that
// the thread needs no file of its own, which a user's bundler would leave behind.

import { type MessagePort, workerData } from 'node:worker_threads';
import { writeAll } from '../../core/descriptor';
import { writeFallback } from '../fallback';
import { Courier, type Surroundings } from './courier';
import { type Label, mishapOf } from './narration';
import { ParcelQueue } from './queue';
import { type Destination, TRANSPORTS } from './transports';

export interface ThreadOrders {
  readonly destination: Destination;
  readonly label: Label;
  readonly fallback: string | undefined;
  readonly debug: boolean;
  readonly memory: SharedArrayBuffer;
  /** Brings `wake` and `stop`, and takes mishaps back. */
  readonly port: MessagePort;
}

const { destination, label, fallback, debug, memory, port } = workerData as ThreadOrders;

/** A worker's `process.stderr` goes through the main thread, which may be blocked or ending. */
function toStderr(_name: string, text: string | Uint8Array): void {
  try {
    writeAll(2, text);
  } catch {
    // There is nowhere left.
  }
}

const around: Surroundings = {
  lingerMs: 2,
  step: (text) => debug && toStderr('stderr', `tielog: ${label.name}: ${text}\n`),
  warn: (error) => port.postMessage(mishapOf(error, label)),
  fallback: (lines) => writeFallback(fallback, lines, toStderr),
};

// A driver's stray error must not end the delivery.
process.on('uncaughtException', around.warn);

const transport = TRANSPORTS[destination.protocol](destination.settings as never, around);
const courier = new Courier(new ParcelQueue(memory), transport, around);
port.on('message', (order: 'wake' | 'stop') => courier[order]());
courier
  .run()
  .catch(around.warn)
  .finally(() => process.exit());
