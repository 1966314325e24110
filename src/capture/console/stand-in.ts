import { Console } from 'node:console';
import type { StreamName } from '../../core/process-state';
import { textSink } from '../../host/stdio/console';
import type { ConsoleMethod } from './text';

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
