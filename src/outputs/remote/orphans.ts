// A worker that can borrow no queue, as after a reload has changed an address, has one of its own, and its sender stops
// when the worker does. So it tells the main thread of that queue, which puts what is left there in the fallback.

import { subscribe } from 'node:diagnostics_channel';
import { BroadcastChannel, type MessagePort, receiveMessageOnPort, type Worker } from 'node:worker_threads';
import { isOtherRuntime } from '../../host/binding';
import { atExit } from '../../host/lifecycle/exit';
import { topWorkerId } from '../../host/lifecycle/workers';
import { warnOnStderr } from '../../host/stdio/notices';
import { Progress } from './progress';
import { MemoryWriter } from './queue/memory-queue';
import { ItemQueue } from './queue/ring';

interface WorkersQueue {
  readonly name: string;
  readonly fallback: string | undefined;
  readonly queue: SharedArrayBuffer;
  readonly progress: SharedArrayBuffer;
}

type Told = WorkersQueue & { readonly workerId: number };

let isAdopting = false;

/** In a worker. */
export function tellMainThread(channelName: string, own: WorkersQueue): void {
  const channel = new BroadcastChannel(channelName);
  channel.postMessage({ ...own, workerId: topWorkerId } satisfies Told);
  channel.close();
}

/** In the main thread: empties each queue that it is told of, when its worker or the process ends. */
export function adoptOrphans(channelName: string, isInUse: (progress: Progress) => boolean): void {
  if (isAdopting || isOtherRuntime) return;
  isAdopting = true;
  let known: Told[] = [];
  const add = (told: Told): void => {
    known = [told, ...known.filter((one) => isInUse(new Progress(one.progress)) || !new ItemQueue(one.queue).isEmpty)];
  };
  const channel = new BroadcastChannel(channelName);
  channel.onmessage = (event) => add((event as { data: Told }).data);
  channel.unref();
  const rescue = (hasEnded: (told: Told) => boolean): void => {
    const next = (): Told | undefined => receiveMessageOnPort(channel as unknown as MessagePort)?.message;
    for (let told = next(); told; told = next()) add(told);
    for (const { name, fallback, queue, progress } of known.filter(hasEnded)) {
      const report = ({ message }: Error): void => warnOnStderr(message);
      const owner = { name, fallback, progress: new Progress(progress), report };
      new MemoryWriter(new ItemQueue(queue), owner).giveUp('its worker was ended');
    }
    known = known.filter((told) => !hasEnded(told));
  };
  subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Worker };
    const { threadId } = worker;
    worker.once('exit', () => rescue(({ workerId }) => workerId === threadId));
  });
  atExit('files', () => rescue(() => true));
}
