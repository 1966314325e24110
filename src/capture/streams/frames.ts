import { stripAnsi } from '../../core/terminal-text';

/** The codes that hide the cursor or move it up. */
const DRAWS = /\x1b\[(?:\?25l|\d*[AF])/;
const SHOW_CURSOR = '\x1b[?25h';

/**
 * Tells the frames of a menu or a task list from lines of a log, on a terminal. The program erases a frame by counting
 * its rows, so a layout that adds or wraps a row would leave part of it behind.
 */
export class Frames {
  #isNext = false;

  /** Whether a write is a frame: it hides the cursor or moves it up, or follows codes that did. Call it for each write. */
  take(data: string | Buffer): boolean {
    const text = String(data);
    const isFrame = this.#isNext || DRAWS.test(text);
    this.#isNext = isFrame && stripAnsi(text) === '' && !text.includes(SHOW_CURSOR);
    return isFrame;
  }
}
