// Each worker is started with a small preload of ours (`in-worker.ts`), which sends what the worker writes to its parent
// over a channel. Node's own way has one write under way at a time, and loses the rest when the worker is terminated or
// the process exits. A channel keeps what was posted, and the parent can empty it without the event loop.

import { errorMonitor } from 'node:events';
import { existsSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import {
  BroadcastChannel,
  type MessagePort,
  receiveMessageOnPort,
  threadId,
  type Worker,
  type WorkerOptions,
} from 'node:worker_threads';
import { codeOf } from '../../core/errors';
import type { StreamName } from '../../core/process-state';
import { isOtherRuntime } from '../binding';
import { atExit, cancelAtExit, hookExit } from '../lifecycle/exit';
import { isProgramsWorker } from '../lifecycle/workers';
import { findOptional } from '../optional';
import { beforeMethod } from '../patch';
import { noteCrash, parent, type Relay, type Relayed } from './relay';
import { workerValue } from './worker-values';

export const nextRelay = workerValue<Relay>('relay');

/** Who gets the descriptor writes of this thread's workers. */
interface DescriptorTaker {
  readonly policies: Uint8Array;
  take(write: Relayed): void;
}

const takers: DescriptorTaker[] = [];

/** The flags that this thread's workers inherit: its own, but with the preload pinned. Set once `Worker` is patched. */
let inherited: readonly string[] | undefined;

/** Flags of V8 and of the whole process, such as `--max-old-space-size`: a worker has them, but may not be given them. */
const refused = new Set<string>();

function accepted(flags: readonly string[]): string[] {
  const isValueOfRefused = (word: string, index: number): boolean =>
    !word.startsWith('-') && refused.has(flags[index - 1] ?? '');
  return flags.filter((word, index) => !refused.has(word) && !isValueOfRefused(word, index));
}

function construct(make: (options: WorkerOptions) => Worker, options: WorkerOptions, preload: string[]): Worker {
  const withFlags = (flags: readonly string[]): Worker =>
    make(Object.create(options, { execArgv: { value: [...preload, ...flags] } }));
  if (options.execArgv) return withFlags(options.execArgv);
  for (;;) {
    const flags = accepted(inherited ?? []);
    try {
      return withFlags(flags);
    } catch (error) {
      // Only Node knows which flags those are, and it names them in the message.
      const named = codeOf(error) === 'ERR_WORKER_INVALID_EXEC_ARGV' ? `${(error as Error).message},` : '';
      const more = flags.filter((flag) => named.includes(` ${flag},`));
      if (more.length === 0) throw error;
      for (const flag of more) refused.add(flag);
    }
  }
}

function receive(worker: Worker | undefined, write: Relayed): void {
  const [name, data, way] = write;
  if (way !== 'stream') {
    takers.at(-1)?.take(write);
    return;
  }
  // The worker's Readable is piped to our stream, and the program may have listeners of its own on it. Unless it is
  // paused, its queue is passed by: that may need a tick, which an exit doesn't give.
  const stream = worker?.[name];
  const bytes = typeof data === 'string' ? Buffer.from(data) : Buffer.from(data.buffer, data.byteOffset, data.length);
  const isReadLater = worker?.threadId !== -1 || stream?.listenerCount('data') === 0;
  if (stream?.readableFlowing === false && isReadLater) stream.push(bytes);
  else stream?.emit('data', stream.readableEncoding ? bytes.toString(stream.readableEncoding) : bytes);
}

/** A worker's unfinished line. */
interface Unfinished {
  pieces: Uint8Array[];
  /** Its start has reached the screen, or whoever reads the stream. */
  isShown: boolean;
}

/**
 * Opens the parent's end of a channel. `drain` is for the end of either thread, and `close` does that first. It handles
 * all that has been posted, and then logs the unfinished lines of a worker that `sharesLog`.
 */
function listen(
  { channel: name, piped }: Relay,
  sharesLog: boolean,
  pass: (write: Relayed) => void,
): Record<'drain' | 'close', () => void> {
  const lines: Record<StreamName, Unfinished> = {
    stdout: { pieces: [], isShown: false },
    stderr: { pieces: [], isShown: false },
  };
  const take = (write: Relayed): void => {
    const [to, data, way] = write;
    if (way === 'stream') lines[to].isShown = data.at(-1) !== '\n' && data.at(-1) !== 0x0a;
    if (way !== 'unfinished') pass(write);
    else if (data.length === 0) lines[to].pieces = [];
    else if (sharesLog) lines[to].pieces.push(data as Uint8Array);
  };
  const channel = new BroadcastChannel(name);
  channel.onmessage = (event) => take((event as { data: Relayed }).data);
  channel.unref();
  let isOpen = true;
  const drain = (): void => {
    if (!isOpen) return;
    // A worker that is still running may post faster than we read, so stop at a mark of our own.
    const marker = new BroadcastChannel(name);
    marker.postMessage(null);
    marker.close();
    const next = (): Relayed | undefined => receiveMessageOnPort(channel as unknown as MessagePort)?.message;
    for (let write = next(); write; write = next()) take(write);
    for (const to of ['stdout', 'stderr'] as const) {
      const { pieces, isShown } = lines[to];
      const way = isShown || !piped.includes(to) ? 'shown' : 'descriptor';
      if (pieces.length > 0) pass([to, Buffer.concat([...pieces.splice(0), Buffer.from('\n')]), way]);
    }
  };
  const close = (): void => {
    cancelAtExit('lines', drain);
    drain();
    isOpen = false;
    channel.close();
  };
  hookExit();
  atExit('lines', drain);
  return { drain, close };
}

let foundFlag: string[] | undefined;

/** The flag that gives a worker our preload. A bundle has no such file, unless tielog is installed beside it. */
function preloadFlag(): string[] {
  if (foundFlag !== undefined) return foundFlag;
  const register = findOptional('tielog/register');
  const file = register && join(register, '../host/inherit/in-worker.js');
  foundFlag = file && existsSync(file) ? [`--require=${file}`] : [];
  return foundFlag;
}

const reached = new WeakSet<Worker>();

/** False for a worker that was made by a class which the program had taken before the patch. */
export const isReached = (worker: Worker): boolean => reached.has(worker);

function start(make: (options: WorkerOptions) => Worker, options: WorkerOptions): Worker {
  const channel = `tielog.relay.${threadId}.${Math.random()}`;
  const piped = (['stdout', 'stderr'] as const).filter((name) => !options[name]);
  const relay: Relay = {
    channel,
    execArgv: (options.execArgv || inherited || []).map(String),
    piped,
    answers: {
      ...parent.relay?.answers,
      ...(options.stdout && { stdout: 'streamed' }),
      ...(options.stderr && { stderr: 'streamed' }),
    },
    policies: takers.at(-1)?.policies ?? new Uint8Array(2),
    crash: new Uint8Array(new SharedArrayBuffer(1)),
  };
  let worker: Worker | undefined;
  // With variables of its own, a worker may have other outputs and other secrets.
  const sharesLog = Object.entries(options.env ?? {}).every(([name, value]) => process.env[name] === value);
  const { drain, close } = listen(relay, sharesLog, (write) => receive(worker, write));
  // A new worker gets a copy of this at once.
  nextRelay.set(relay);
  try {
    const preload = preloadFlag();
    worker = construct(make, options, preload).prependOnceListener('exit', close);
    // Node ends a worker's streams before its `exit` event, and nothing can be pushed after that.
    for (const name of piped) beforeMethod(worker[name], 'push', ([chunk]) => chunk === null && drain());
    worker.on(errorMonitor as never, (error: unknown) => noteCrash(error, relay));
    if (preload.length > 0) reached.add(worker);
    return worker;
  } catch (error) {
    close();
    throw error;
  } finally {
    nextRelay.set(undefined);
  }
}

/** Starts this thread's later workers with its present `execArgv` and with our preload, for the rest of its life. */
export function reachWorkers(): void {
  if (inherited !== undefined || isOtherRuntime) return;
  inherited = [...process.execArgv];
  const module = require('node:worker_threads') as { Worker: typeof Worker };
  const patched = new Proxy(module.Worker, {
    construct(target, [file, options = {}], newTarget) {
      const make = (given: unknown): Worker => Reflect.construct(target, [file, given], newTarget);
      const isValid = typeof options === 'object' && options !== null && Array.isArray(options.execArgv || []);
      // Bad options are left to Node's own error.
      return isValid && isProgramsWorker(target) ? start(make, options) : make(options);
    },
  });
  module.Worker = patched;
  Reflect.set(patched.prototype, 'constructor', patched);
  syncBuiltinESMExports();
}

/** Sends the descriptor writes of later workers to `taker`, until its result is called. */
export function takeFromWorkers(taker: DescriptorTaker): () => void {
  reachWorkers();
  takers.push(taker);
  return () => {
    taker.policies.fill(0);
    takers.splice(takers.indexOf(taker), 1);
  };
}
