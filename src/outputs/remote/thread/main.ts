// The delivery thread. The build packs this file and all that it imports into the string in source.js, so that
// the thread needs no file of its own, which a user's bundler would leave behind.

import { type MessagePort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { isOtherRuntime } from '../../../host/binding';
import { type NetworkDefaults, useNetworkDefaults } from '../../../host/lifecycle/thread-settings';
import { writeAll } from '../../../host/stdio/descriptor';
import { writeFallback } from '../../fallback';
import { type Label, type PlainFailure, plainFailure } from '../failure';
import { Progress } from '../progress';
import { MemoryReader } from '../queue/memory-queue';
import { ItemQueue } from '../queue/ring';
import { SpoolReader } from '../spool/reader';
import type { Adoption, SharedSpool } from '../spool/state';
import type { ReadingReporter, Transport } from '../transport';
import { type Destination, TRANSPORTS } from '../transports';
import { Sender, type SenderOptions, type TransportChange } from './sender';
import { holdWritesUntilVerified } from './verified-tls';

/** Where the lines go. A reload can change it. */
interface Target {
  readonly destination: Destination;
  readonly label: Label;
  readonly fallback: string | undefined;
  readonly debug: boolean | undefined;
}

export interface ThreadData {
  readonly target: Target;
  /** The memory of an ItemQueue, or a spool. */
  readonly queue: SharedArrayBuffer | SharedSpool;
  /** The memory of a Progress. */
  readonly progress: SharedArrayBuffer;
  readonly network: NetworkDefaults;
  /** Brings an Order, and takes a Message back. */
  readonly port: MessagePort;
}

/** A `deadline` asks for a confirmation. */
export type Order =
  | 'wake'
  | 'resume'
  | 'stop'
  | { deadline: number }
  | { network: NetworkDefaults }
  | { adoption: Adoption }
  | { target: Target; change: TransportChange | undefined };

export type Message = PlainFailure | 'retrying';

const { queue, progress: memory, network, port } = workerData as ThreadData;
let { target } = workerData as ThreadData;
const progress = new Progress(memory);

/** A worker's `process.stderr` goes through the main thread, which may be blocked or ending. */
function toStderr(_name: string, text: string | Uint8Array): void {
  try {
    writeAll(2, text);
  } catch {
    // If stderr fails too, there is no other place to write to.
  }
}

const options: SenderOptions & ReadingReporter = {
  progress,
  lingerMs: 2,
  takeOrders,
  willRetry: () => port.postMessage('retrying' satisfies Message),
  step: (text) => target.debug && toStderr('stderr', `tielog: ${target.label.name}: ${text}\n`),
  warn: (error) => port.postMessage(plainFailure(error, target.label)),
  fallback: (lines) => writeFallback(target.fallback, lines, toStderr),
  peerIsReading: (seconds) => progress.notePeerReading(seconds),
  takeBack: (items, cause) => sender.takeBack(items, cause),
};

// A driver's stray error must not end the delivery.
process.on('uncaughtException', options.warn);

useNetworkDefaults(network);
holdWritesUntilVerified();
const open = ({ protocol, settings }: Destination): Transport => TRANSPORTS[protocol](settings as never, options);
const reader = 'folder' in queue ? new SpoolReader(queue, options) : new MemoryReader(new ItemQueue(queue));
const sender: Sender = new Sender(reader, open(target.destination), options);

function obey(order: Order): void {
  if (typeof order === 'string') sender[order]();
  else if ('network' in order) useNetworkDefaults(order.network);
  else if ('deadline' in order) void sender.confirm(order.deadline);
  else if ('target' in order) {
    ({ target } = order);
    if (order.change !== undefined) sender.replace(open(target.destination), order.change);
  } else if (reader instanceof SpoolReader) {
    reader.adopt(order.adoption);
    sender.wake();
  }
}

function takeOrders(): void {
  for (let got = receiveMessageOnPort(port); got !== undefined; got = receiveMessageOnPort(port)) obey(got.message);
}

// Apply the orders that came while the thread was starting, before the first connection is made.
takeOrders();
port.on('message', obey);
if (!isOtherRuntime) void progress.onBell(() => sender.wake());
sender
  .run()
  .catch(options.warn)
  .finally(() => process.exit());
