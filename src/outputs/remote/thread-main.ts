// The delivery thread. The build packs this file and all that it imports into the string in thread-source.js, so that
// the thread needs no file of its own, which a user's bundler would leave behind.

import { type MessagePort, workerData } from 'node:worker_threads';
import { writeAll } from '../../host/descriptor';
import { writeFallback } from '../fallback';
import { type Label, plainFailure } from './failure';
import { ItemQueue } from './queue';
import { Sender, type SenderOptions } from './sender';
import { type Destination, TRANSPORTS } from './transports';

export interface ThreadData {
  readonly destination: Destination;
  readonly label: Label;
  readonly fallback: string | undefined;
  readonly debug: boolean;
  readonly memory: SharedArrayBuffer;
  /** Brings `wake` and `stop`, and takes failures back. */
  readonly port: MessagePort;
}

const { destination, label, fallback, debug, memory, port } = workerData as ThreadData;

/** A worker's `process.stderr` goes through the main thread, which may be blocked or ending. */
function toStderr(_name: string, text: string | Uint8Array): void {
  try {
    writeAll(2, text);
  } catch {
    // There is nowhere left.
  }
}

const options: SenderOptions = {
  lingerMs: 2,
  step: (text) => debug && toStderr('stderr', `tielog: ${label.name}: ${text}\n`),
  warn: (error) => port.postMessage(plainFailure(error, label)),
  fallback: (lines) => writeFallback(fallback, lines, toStderr),
};

// A driver's stray error must not end the delivery.
process.on('uncaughtException', options.warn);

const transport = TRANSPORTS[destination.protocol](destination.settings as never, options);
const sender = new Sender(new ItemQueue(memory), transport, options);
port.on('message', (order: 'wake' | 'stop') => sender[order]());
sender
  .run()
  .catch(options.warn)
  .finally(() => process.exit());
