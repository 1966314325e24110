import { nativeModule } from '../binding';
import { patch } from '../patch';

type Call = (this: unknown, ...args: unknown[]) => unknown;

const isInput = (file: unknown): boolean => file === 0 || file === '/dev/stdin';

/** Native module, function, and whether a call with this first argument may wait for somebody else. */
const BLOCKING: readonly [string, string, (first: unknown) => boolean][] = [
  ['fs', 'read', isInput],
  ['fs', 'readFileUtf8', isInput],
  ['fs', 'open', isInput],
  ['spawn_sync', 'spawn', () => true],
];

/**
 * Calls `listener` before the program blocks on standard input or on a child, until its result is called. It
 * patches what lies beneath Node's modules, since programs keep their own references to `readSync` and `execSync`.
 */
export function beforeBlocking(listener: () => void): () => void {
  const undoings = BLOCKING.flatMap(([module, name, mayWait]) => {
    const native = nativeModule<Record<string, Call>>(module) ?? {};
    const earlier = native[name];
    if (earlier === undefined || !Object.getOwnPropertyDescriptor(native, name)?.writable) return [];
    return patch(native, name, function (...args) {
      if (mayWait(args[0])) listener();
      return earlier.apply(this, args);
    });
  });
  return () => {
    for (const undo of undoings) undo();
  };
}
