import type { StreamName, WrapState } from '../core/process-state';
import type { Logger } from '../logger/logger';
import type { Router } from '../logger/router';
import type { Detector } from './detect/detector';
import type { Echoes } from './echoes';
import type { Call } from './line-source';
import type { ScreenState } from './screen-state';

/** What the sources of one `wrapConsole` share. */
export interface Wrap extends WrapState {
  readonly logger: Logger;
  readonly router: Router;
  readonly screen: ScreenState;
  /** Set under the option `detect`. */
  readonly detector: Detector | undefined;
  /** What was given to console methods that kept it. */
  readonly consoleEchoes: Echoes;
  /** False once it is restored, and while a later wrap has taken over. */
  readonly isActive: boolean;
  /** Set while a console method runs, so that what it writes gets its level and arguments. */
  call: Call | undefined;
  /** How many writes have come to the taps. */
  writes: number;
  /** While set, takes what the streams are given during a log call. */
  intercept: ((name: StreamName, data: string | Buffer) => void) | undefined;
  /** The wrap is to leave the writes of Node's console alone. */
  readonly ignoresConsole: boolean;
  /** The writes come from a pipe, which may have cut a line anywhere, so a terminal too waits for the rest. */
  readonly isCopying: boolean;
  readonly warningRank: number;
  /** Restores the wrap if the test file that made it is over. */
  endIfOrphaned(): void;
}
