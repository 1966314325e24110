// Sees a signal on a thread that is blocked. Node's listeners need the event loop, and a handler can't be JavaScript. So
// the handler is the C library's `sigignore`, which takes the signal's number as a handler does and is a single system
// call. Once it has run, the signal's action is another one, and that can be read back.

import { constants } from 'node:os';
import { withKoffi } from '../koffi';

/** Larger than `struct sigaction` on any system. That begins with the handler, and the rest may be zeros. */
const ACTION_WORDS = 32;

interface Native {
  readonly handler: bigint;
  sigaction(signal: number, action: BigUint64Array, former: BigUint64Array | null): number;
}

let native: Native | null | undefined;

function load(): Native | null {
  try {
    return withKoffi((koffi) => {
      const libc = koffi.load(null);
      return {
        handler: libc.symbol('sigignore', 'void *'),
        sigaction: libc.func<Native['sigaction']>('int sigaction(int, const void *, void *)'),
      };
    });
  } catch {
    return null; // Windows, or koffi is not installed.
  }
}

/** Takes these signals from Node. The result gives them back, and returns one that has come in between. */
export function catchSignals(names: readonly NodeJS.Signals[]): () => NodeJS.Signals | undefined {
  if (native === undefined) native = load();
  if (native === null) return () => undefined;
  const { handler, sigaction } = native;
  const taken = names.flatMap((name) => {
    const [ours, nodes] = [new BigUint64Array(ACTION_WORDS).fill(handler, 0, 1), new BigUint64Array(ACTION_WORDS)];
    return sigaction(constants.signals[name], ours, nodes) === 0 ? { name, ours, nodes } : [];
  });
  return () => {
    for (const { name, ours, nodes } of taken) sigaction(constants.signals[name], nodes, ours);
    return taken.find(({ ours }) => ours[0] !== handler)?.name;
  };
}
