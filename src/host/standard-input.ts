import { nativeModule } from './binding';
import { patch } from './patch';

type Call = (this: unknown, ...args: unknown[]) => unknown;

const isInput = (file: unknown): boolean => file === 0 || file === '/dev/stdin';

/**
 * Calls `listener` before each read of standard input through `fs`, until the undoing that it returns. It patches what
 * lies beneath `fs`, since programs keep their own references to `readSync` and `readFileSync`.
 */
export function beforeBlockingRead(listener: () => void): () => void {
  const fs = nativeModule<Record<string, Call>>('fs') ?? {};
  const undoings = ['read', 'readFileUtf8', 'open'].flatMap((name) => {
    const earlier = fs[name];
    if (earlier === undefined || !Object.getOwnPropertyDescriptor(fs, name)?.writable) return [];
    return patch(fs, name, function (...args) {
      if (isInput(args[0])) listener();
      return earlier.apply(this, args);
    });
  });
  return () => {
    for (const undo of undoings) undo();
  };
}
