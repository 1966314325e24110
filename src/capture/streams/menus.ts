import { stripAnsi } from '../../core/text/terminal-text';

/** The codes that hide the cursor or move it up. */
const DRAWS = /\x1b\[(?:\?25l|\d*[AF])/;
const SHOW_CURSOR = '\x1b[?25h';

/**
 * Tells a menu or a task list on a terminal from the lines of a log. The program erases a menu by counting its rows, so
 * a layout that adds or wraps a row would leave part of it behind.
 */
export class MenuFinder {
  #isNext = false;

  /** Whether a write draws a menu: it hides the cursor or moves it up, or follows codes that did. Call it for each write. */
  isMenu(data: string | Buffer): boolean {
    const text = String(data);
    const draws = this.#isNext || DRAWS.test(text);
    this.#isNext = draws && stripAnsi(text) === '' && !text.includes(SHOW_CURSOR);
    return draws;
  }
}
