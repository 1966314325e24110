// The preload of each worker that `workers.ts` starts. It wraps nothing: it sends the worker's writes to the parent.

import type { Writable } from 'node:stream';
import { BroadcastChannel } from 'node:worker_threads';
import { catchDescriptors, DESCRIPTOR_POLICIES } from '../stdio/fs-writes';
import { leaveParentsNotes } from './children';
import { parent, type Relay, type Relayed } from './relay';
import { nextRelay, takeFromWorkers } from './workers';

function relayToParent({ channel: name, execArgv, piped, policies }: Relay): void {
  process.execArgv = [...execArgv];
  const channel = new BroadcastChannel(name);
  channel.unref();
  const post = (write: Relayed): void => channel.postMessage(write);
  parent.post = post;
  for (const to of piped) {
    const writev: Writable['_writev'] = (chunks, done) => {
      for (const { chunk, encoding } of chunks) {
        const isAsItIs = typeof chunk !== 'string' || encoding === 'utf8';
        post([to, isAsItIs ? chunk : Buffer.from(chunk, encoding), 'stream']);
      }
      done();
    };
    Object.defineProperty(process[to], '_writev', { value: writev, writable: true, configurable: true });
  }
  catchDescriptors({
    policy: (to) => DESCRIPTOR_POLICIES[Atomics.load(policies, to === 'stdout' ? 0 : 1)] ?? 'leave',
    take(to, bytes, isShown) {
      // A small Buffer is a view of a pool, all of which would be copied.
      post([to, new Uint8Array(bytes), isShown ? 'shown' : 'descriptor']);
      return undefined;
    },
  });
  takeFromWorkers({ policies, take: post });
}

const relay = nextRelay.get();
nextRelay.set(undefined);
/** Whether this thread is a worker whose writes go to its parent by our channel. */
export const isRelayed: boolean = relay !== undefined;
if (relay !== undefined) {
  parent.relay = relay;
  relayToParent(relay);
  leaveParentsNotes();
}
