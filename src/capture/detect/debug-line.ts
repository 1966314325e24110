import type { CallRecord } from '../../core/record';

/** On a terminal, or with `DEBUG_COLORS`. */
const COLOURED = /^ {2}\x1b\[3(?:\d|8;5;\d{1,3});1m\S{1,200} \x1b\[0m/;

/** Elsewhere it begins with the time, which version 2 (Express 4 has it) writes as a mail date. */
const TIME = String.raw`(?:\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z|\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT) `;

const PLAIN = new RegExp(String.raw`^${TIME}([\w@][\w@./:-]{0,200}[\w*]) `);
const IN_PARTS = /^[a-z@][\w@./-]*(?::[a-z][\w./*-]*)+$/i;
const FAILURE = /err|fail|fatal|exception|refused|denied|crash|cannot|can't|could not|unable|time[d ]*out|warn/i;

/** Knows the lines of the `debug` package. Many programs write a time and a word too, and those must keep their level. */
export class DebugLines {
  #variable = '';
  #readAt = 0;
  #names: readonly string[] = [];

  /** Quickly true for each line that is coloured, or may have a name of one word. */
  mayInclude(record: CallRecord): boolean {
    const text = record.message;
    if (text.length > 24 && text[23] === 'Z') return this.#enabled(record).length > 0;
    return record.hasControls && text.startsWith('  \x1b');
  }

  includes(record: CallRecord): boolean {
    const text = record.message;
    const name = PLAIN.exec(text)?.[1];
    if (name === undefined) return COLOURED.test(text);
    const hasParts = name.includes(':') && IN_PARTS.test(name);
    const names = this.#enabled(record);
    if (!names.some((pattern) => fits(name, pattern))) return hasParts && !FAILURE.test(text);
    if (hasParts || names.includes(name)) return true;
    // A wildcard matches any word, so the caller decides. Another process's lines have none.
    const { caller } = record;
    if (caller !== undefined) return /(?:^|[\\/])debug[\\/](?:src[\\/])?\w+\.js$/.test(caller.filename);
    return /^[a-z]/.test(name) && !FAILURE.test(text);
  }

  /** `debug.enable()` sets the variable too. Reading it is slow, so for stdout it is read at most once a millisecond. */
  #enabled({ stream, time }: CallRecord): readonly string[] {
    if (stream !== 'stderr' && time === this.#readAt) return this.#names;
    this.#readAt = time;
    const variable = process.env.DEBUG ?? '';
    if (variable !== this.#variable) this.#names = variable.split(/[\s,]+/).filter((name) => /^[^-]/.test(name));
    this.#variable = variable;
    return this.#names;
  }
}

/** Whether a name fits a pattern in which `*` is any text. */
function fits(name: string, pattern: string): boolean {
  const [first = '', ...pieces] = pattern.split('*');
  const last = pieces.pop();
  if (last === undefined) return name === first;
  let at = name.startsWith(first) ? first.length : -1;
  for (const piece of pieces) {
    const found = at === -1 ? -1 : name.indexOf(piece, at);
    at = found === -1 ? -1 : found + piece.length;
  }
  return at !== -1 && name.slice(at).endsWith(last);
}
