import type { Level } from '../core/levels';

// Only the terminal's own palette is used, which its theme has chosen to suit a light or a dark background.
const RED = 31;
const MAGENTA = 35;
const GRAY = 90;
const LEVEL_COLORS: Partial<Record<Level, number>> = { debug: GRAY, info: 32, notice: 36, warning: 33 };

const colored = (text: string, code: number): string => `\x1b[${code}m${text}\x1b[39m`;

/** Text in the colour of a level, or with no level in grey. */
export function paint(text: string, level?: Level): string {
  return colored(text, level === undefined ? GRAY : (LEVEL_COLORS[level] ?? RED));
}

/** Text in a colour that no level has. */
export const accent = (text: string): string => colored(text, MAGENTA);
