import { formatMessage } from './text/message';

/** Where a log call stands in the program's original source. */
export interface Caller {
  /** Relative to the starting directory, if it is inside that. */
  readonly filename: string;
  readonly line: number;
  readonly column: number;
  /** The function's name; empty at the top level and for an anonymous one. */
  readonly subroutine: string;
  /** The path from the nearest `package.json` with no extension, after the package's name for a dependency. */
  readonly package: string;
}

/** Makes a call's message from its arguments. */
export type Render = (args: readonly unknown[]) => string;

/** A way in, such as `console.warn` or `log.info`. It is made once, never changes, and is shared by its records. */
export interface Source {
  readonly kind: 'logger' | 'console' | 'write';
  readonly render: Render;
  /** Its lines are followed by the stack, on every route. */
  readonly withStack: boolean;
  /** Its message is not the arguments as `console.log` prints them, so no part can be taken out of it. */
  readonly hasOwnText?: boolean;
  /** Its records sum up a request, with `method`, `url`, `status` and `ms` as their data. */
  readonly isRequest?: boolean;
  /** The start of the line, if raw writes began it and this call ended it. */
  readonly writtenBefore?: string;
  /** `findCaller` and `findStack` read the call stack, so they work only during the log call. */
  readonly findCaller: () => Caller | undefined;
  readonly findStack: () => readonly Caller[];
}

/** For records that no call of the program's makes. */
export const NO_CALL: Source = {
  kind: 'logger',
  render: formatMessage,
  withStack: false,
  findCaller: () => undefined,
  findStack: () => [],
};

export function edited(source: Source, change: (text: string) => string): Source {
  return { ...source, render: (args) => change(source.render(args)) };
}

/** The source of a message that holds more than `args` gave, such as a layout or the start of an unfinished line. */
export function embedded<S extends Source>(source: S, message: string, args: readonly unknown[]): S {
  const render: Render = (others) => {
    const [before, after] = [source.render(args), source.render(others)];
    // In a group, a label such as `Trace:` comes between the indent and the arguments.
    const indent = message.includes(before) ? 0 : before.length - before.trimStart().length;
    const at = message.lastIndexOf(before.slice(indent));
    if (at === -1) return after;
    const start = Math.min(indent, after.length - after.trimStart().length);
    return message.slice(0, at) + after.slice(start) + message.slice(at + before.length - indent);
  };
  return { ...source, render };
}
