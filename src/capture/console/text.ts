import { Console } from 'node:console';
import { formatWithOptions } from 'node:util';
import { formatQuickly } from '../../core/message';
import type { Render } from '../../core/source';
import { wantsColor } from '../../core/terminal-text';
import { textSink } from '../../host/stdio/console';

export type ConsoleMethod = (...args: unknown[]) => void;

/** Makes what `console.log` prints to this stream, before any group's indent. */
export function logTextFor(stream: NodeJS.WriteStream): Render {
  const hasColor = (): boolean => wantsColor(stream);
  return (args) => formatQuickly(args, hasColor) ?? formatWithOptions(hasColor() ? { colors: true } : {}, ...args);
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
