import { Console } from 'node:console';
import type { StreamName } from '../../core/process-state';
import { isOtherRuntime } from '../binding';

interface Insides {
  _stdout?: NodeJS.WritableStream;
  _stderr?: NodeJS.WritableStream;
}

/** Whether the global console is Node's own, which writes to `process.stdout` and `process.stderr`. */
export const isNodesConsole = (): boolean => globalThis.console === require('node:console') && !isOtherRuntime;

/** Lambda's runtime replaces the console's printing methods, after any preload and before it loads the handler. */
export const isOnLambda = (): boolean => process.env.AWS_LAMBDA_RUNTIME_API !== undefined;

/** Under its JSON log format, Lambda puts a lone argument into its own JSON line, where a string would be encoded twice. */
export const lambdaTakesObjects = (): boolean =>
  isOnLambda() && process.env.AWS_LAMBDA_LOG_FORMAT?.toUpperCase() === 'JSON';

const WARNING_START = `(node:${process.pid}) `;

/** Node prints its warnings with `console.error`, and only their first words tell them from the program's errors. */
export function isNodeWarning(text: unknown): boolean {
  if (typeof text === 'string') return text.startsWith(WARNING_START);
  return Buffer.isBuffer(text) && text.toString('latin1', 0, WARNING_START.length) === WARNING_START;
}

/** As much of a stream as a console needs. */
export function textSink(take: (text: string) => void): NodeJS.WritableStream {
  const ignore = (): void => {};
  return {
    write: take,
    listenerCount: () => 1,
    once: ignore,
    removeListener: ignore,
  } as unknown as NodeJS.WritableStream;
}

/** The stream that a console writes to. Undefined for a console that is not Node's. */
export function streamOf(target: object, isStderr: boolean): NodeJS.WritableStream | undefined {
  return isStderr ? (target as Insides)._stderr : (target as Insides)._stdout;
}

/** The callback that Node's console passes with each write, and that swallows a closed pipe. */
export function errorHandlerOf(name: StreamName): ((error: Error) => void) | undefined {
  const handler: unknown = Reflect.get(require('node:console'), `_${name}ErrorHandler`);
  return typeof handler === 'function' ? (handler as (error: Error) => void) : undefined;
}

/** The indent of a console's open groups. Each version of Node keeps it elsewhere, so have it print an empty line. */
export function groupIndent(target: object, isInUse: boolean): string {
  const inside = target as Insides;
  const stream = inside._stdout;
  let line = '\n';
  inside._stdout = textSink((text) => {
    line = text;
  });
  try {
    Console.prototype.log.call(target);
  } finally {
    // Node's console picks its stream at its first use. The program may yet replace `process.stdout` before that.
    inside._stdout = stream === process.stdout && !isInUse ? undefined : stream;
  }
  return line.slice(0, -1);
}
