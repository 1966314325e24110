import { Console } from 'node:console';
import type { StreamName } from '../core/process-state';

interface Insides {
  _stdout?: unknown;
  _stderr?: unknown;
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
export function streamOf(target: object, isStderr: boolean): unknown {
  return isStderr ? (target as Insides)._stderr : (target as Insides)._stdout;
}

/** The callback that Node's console passes with each write, and that swallows a closed pipe. */
export function errorHandlerOf(name: StreamName): ((error: Error) => void) | undefined {
  const handler: unknown = Reflect.get(require('node:console'), `_${name}ErrorHandler`);
  return typeof handler === 'function' ? (handler as (error: Error) => void) : undefined;
}

/** The indent of a console's open groups. Each version of Node keeps it elsewhere, so have it print an empty line. */
export function groupIndent(target: object): string {
  const inside = target as Insides;
  const stream = inside._stdout;
  let line = '\n';
  inside._stdout = textSink((text) => {
    line = text;
  });
  try {
    Console.prototype.log.call(target);
  } finally {
    inside._stdout = stream;
  }
  return line.slice(0, -1);
}
