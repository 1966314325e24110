// What the preload's wrap does besides in a worker, whose descriptor writes go to its parent.

import { processState } from '../../core/process-state';
import { parent } from '../../host/inherit/relay';
import type { Wrap } from '../wrap/state';
import { redactRawDebug } from './raw-debug';
import type { StreamTap } from './stream-tap';

export function adaptWrapToWorker(): void {
  redactRawDebug();
  // A terminated worker can't flush its unfinished lines, so its parent keeps a copy of them.
  for (const { name, lines } of Object.values((processState().wraps.at(-1) as Wrap).beneath.all) as StreamTap[]) {
    let sent = 0;
    lines.onPending = (line) => {
      parent.post?.([name, new Uint8Array(line.subarray(sent)), 'unfinished']);
      sent = line.length;
    };
  }
}
