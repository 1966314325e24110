import { isOtherRuntime } from '../binding';
import { isMainThread } from '../inherit/worker-values';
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

/** Node's exit status when an `uncaughtException` listener throws. */
const LISTENER_THREW = 7;

interface Replacement {
  /** Whether the report is to be replaced. */
  isWanted(): boolean;
  /** Shows an error that is ending the process, or says false. No listener has heard of one that a listener threw. */
  show(error: unknown): boolean;
}

/**
 * When the process is about to die of an uncaught error, and its exit listeners have run, has the error shown in another
 * way. Then the process ends as Node would end it, but with no report on stderr. Returns an undo function.
 */
export function replaceCrashReport({ isWanted, show }: Replacement): () => void {
  const host = process as unknown as Insides;
  const earlier = host._fatalException;
  // A worker's error goes to its parent.
  if (!isMainThread || isOtherRuntime || typeof earlier !== 'function' || !('reallyExit' in host)) return () => {};
  const end = (error: unknown, status: number): false => {
    if (isPlacedOnlyByNode(error) || !show(error)) return false;
    // `--report-uncaught-exception` is obeyed in the part of Node that this skips.
    if (process.report?.reportOnUncaughtException)
      process.report.writeReport(error instanceof Error ? error : undefined);
    host.reallyExit(status);
    return false;
  };
  return patch(host, '_fatalException', (error, fromPromise) => {
    // An error that is caught and thrown again would be placed here in Node's report.
    if (!isWanted()) return earlier.call(process, error, fromPromise);
    try {
      return earlier.call(process, error, fromPromise) || end(error, Number(process.exitCode ?? 1));
    } catch (thrown) {
      end(thrown, LISTENER_THREW);
      throw thrown;
    }
  });
}
