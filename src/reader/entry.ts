import type { LayoutOptions } from '../layout/layout-options';

/** One entry of a log, by long tag names. */
export interface LogEntry {
  /** With the lines after it that didn't fit the layout. */
  message: string;
  /** As it was written: `INFO` in text, `info` in JSON. */
  level?: string;
  count?: number;
  pid?: number;
  line?: number;
  /** Set where the layout holds a date. */
  timestamp?: Date;
  [tag: string]: unknown;
}

/** Options of `readLog`: how the log was written. With no layout, JSON and the two default layouts are tried. */
export interface ReadOptions extends LayoutOptions {
  /** Waits at the end for more, and goes on across rotation. Default false. */
  follow?: boolean;
}
