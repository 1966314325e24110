import { isMainThread } from 'node:worker_threads';
import { isOtherRuntime } from '../binding';
import { patch } from '../patch';

interface Insides {
  /** Node calls it with what was thrown. It runs the listeners, and if it returns false, Node reports and exits. */
  _fatalException(error: unknown, fromPromise: boolean): boolean;
  reallyExit(code: number): void;
}

/** A syntax error in an ES module: Node keeps its file and line out of reach, and the stack has only the loader's frames. */
export function isPlacedOnlyByNode(error: unknown): boolean {
  try {
    const { stack = '' } = error as Error;
    const frame = /^ +at .*/m.exec(stack)?.[0];
    return (
      stack.startsWith('SyntaxError') && (frame === undefined || /node:(?:vm|internal\/(?:modules|vm))/.test(frame))
    );
  } catch {
    return false;
  }
}

/**
 * When the process is about to die of an uncaught error, and its exit listeners have run, asks `standsIn` whether the
 * error has been shown. If so, the process ends as Node would end it, but with no report on stderr. Returns an undo function.
 */
export function replaceCrashReport(standsIn: (error: unknown) => boolean): () => void {
  const host = process as unknown as Insides;
  const earlier = host._fatalException;
  // A worker's error goes to its parent.
  if (!isMainThread || isOtherRuntime || typeof earlier !== 'function' || !('reallyExit' in host)) return () => {};
  return patch(host, '_fatalException', (error, fromPromise) => {
    const isHandled = earlier.call(process, error, fromPromise);
    if (isHandled || isPlacedOnlyByNode(error) || !standsIn(error)) return isHandled;
    // `--report-uncaught-exception` is obeyed in the part of Node that this skips.
    if (process.report?.reportOnUncaughtException)
      process.report.writeReport(error instanceof Error ? error : undefined);
    host.reallyExit(Number(process.exitCode ?? 1));
    return false;
  });
}
