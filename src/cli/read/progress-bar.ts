import { escapeControls } from '../../core/text/terminal-text';
import { real, writeLastResort } from '../../host/stdio/streams';
import type { LogQuery } from '../../reader/log-query';

const QUIET_MS = 700;
const REDRAW_MS = 200;
const BAR = 20;
const CLEAR_LINE = '\r\x1b[K';

/** A line on a terminal's stderr that shows how far the reading is, once nothing has been printed for a while. */
export class ProgressBar {
  readonly #timer: NodeJS.Timeout | undefined;
  #quietSince = Date.now();
  #isShown = false;

  constructor(reading: LogQuery) {
    if (real.stderr.stream.isTTY && process.env.TERM !== 'dumb')
      this.#timer = setInterval(() => this.#draw(reading.progress), REDRAW_MS).unref();
  }

  #draw(progress: LogQuery['progress']): void {
    if (Date.now() - this.#quietSince < QUIET_MS) return;
    if (progress === undefined) {
      this.clear();
      return;
    }
    const bar = '█'.repeat(Math.floor(progress.share * BAR)).padEnd(BAR, '░');
    const text = `${bar} ${String(Math.floor(progress.share * 100)).padStart(2)}% of ${escapeControls(progress.name)}`;
    // Wrapping is switched off meanwhile, because a line that has wrapped can't be drawn over.
    writeLastResort('stderr', `${CLEAR_LINE}\x1b[?7l${text}\x1b[?7h`);
    this.#isShown = true;
  }

  /** Must be called before anything else is written to the terminal. */
  clear(): void {
    if (this.#isShown) writeLastResort('stderr', CLEAR_LINE);
    this.#isShown = false;
    this.#quietSince = Date.now();
  }

  end(): void {
    clearInterval(this.#timer);
    this.clear();
  }
}
