import { Console } from 'node:console';
import { formatWithOptions } from 'node:util';
import { formatQuickly } from '../core/message';
import { wantsColor } from '../core/terminal-text';

export type ConsoleMethod = (...args: unknown[]) => void;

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

/** What `console.log` prints to this stream, before any group's indent. */
export function logText(args: readonly unknown[], stream: NodeJS.WriteStream): string {
  return formatQuickly(args)?.text ?? formatWithOptions(wantsColor(stream) ? { colors: true } : {}, ...args);
}

/** What `console.table` or `console.dir` prints to this stream, before any group's indent. */
export function methodText(method: 'table' | 'dir', args: readonly unknown[], stream: NodeJS.WriteStream): string {
  let printed = '';
  const stdout = textSink((text) => {
    printed += text;
  });
  (new Console({ stdout, colorMode: wantsColor(stream) })[method] as ConsoleMethod)(...args);
  return printed.slice(0, -1);
}

export function indented(text: string, indent: string): string {
  return indent === '' ? text : indent + text.replaceAll('\n', `\n${indent}`);
}

/** The indent of a console's open groups. Each version of Node keeps it elsewhere, so have it print an empty line. */
export function groupIndent(target: object): string {
  const inside = target as { _stdout: unknown };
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
