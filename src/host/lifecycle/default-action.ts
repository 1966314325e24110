import { constants } from 'node:os';
import { withKoffi } from '../koffi';

/** Larger than `struct sigaction` on any system. Filled with zeros, it means the default action on all of them. */
const ACTION_BYTES = 256;

type Sigaction = (signal: number, action: Buffer, former: Buffer | null) => number;

let sigaction: Sigaction | null | undefined;

function load(): Sigaction | null {
  try {
    return withKoffi((koffi) => koffi.load(null).func<Sigaction>('int sigaction(int, const void *, void *)'));
  } catch {
    return null; // Windows, or koffi is not installed.
  }
}

/**
 * Lets these signals end the process as if nobody listened, and returns the undoing. Removing the listeners would do
 * the same, but Node would then drop a signal that has come already and is waiting for the event loop.
 */
export function useDefaultAction(signals: readonly NodeJS.Signals[]): () => void {
  if (sigaction === undefined) sigaction = load();
  const saved = signals.flatMap((name) => {
    const [signal, former] = [constants.signals[name], Buffer.alloc(ACTION_BYTES)];
    return sigaction?.(signal, Buffer.alloc(ACTION_BYTES), former) === 0 ? { signal, former } : [];
  });
  return () => {
    for (const { signal, former } of saved) sigaction?.(signal, former, null);
  };
}
