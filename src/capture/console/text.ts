import { Console } from 'node:console';
import { formatWithOptions } from 'node:util';
import type { StreamName } from '../../core/process-state';
import type { Render } from '../../core/source';
import { formatQuickly } from '../../core/text/message';
import { wantsColor } from '../../core/text/terminal-text';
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

/** Makes the text for a console that prints in a way of its own: a test runner's, Bun's or Deno's. */
export class StandIn {
  readonly #console: Record<string, ConsoleMethod>;
  #printed: [StreamName, string][] = [];

  constructor() {
    const sink = (name: StreamName) => textSink((text) => this.#printed.push([name, text.slice(0, -1)]));
    const made = new Console({ stdout: sink('stdout'), stderr: sink('stderr'), colorMode: false });
    this.#console = made as unknown as Record<string, ConsoleMethod>;
  }

  /** What a call prints, with no line ends. */
  call(method: string, args: readonly unknown[]): [StreamName, string][] {
    const outer = this.#printed;
    const printed: typeof outer = [];
    this.#printed = printed;
    try {
      this.#console[method]?.(...args);
    } finally {
      this.#printed = outer;
    }
    return printed;
  }

  get indent(): string {
    return this.call('log', [''])[0]?.[1] ?? '';
  }
}
