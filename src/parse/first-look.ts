import { textLevelWords } from '../core/levels';
import { FORMAT_WORDS } from './formats';
import { BADGE } from './level-word';
import { STACK_WORDS } from './stack-lines';
import { STAMP_WORDS } from './stamps';

// This runs for every captured line. Parsing a line in full is slow, so the commonest starts of an ordinary line are
// ruled out first. A test checks that no line ruled out here would have had a level.

const TELLING = [
  ...textLevelWords(),
  ...STAMP_WORDS,
  ...FORMAT_WORDS,
  ...STACK_WORDS,
  'root',
  'Nest',
  'stdout',
  'stderr',
];
const PLAIN_WORD = `(?!(?:${TELLING.join('|')})(?![a-z]))[a-z]{1,40}`;
const NUMBERS = String.raw`\d[-+\d/:.,TZ]{0,40}`;
/** kubectl's has nanoseconds, and pm2's a colon. */
const WRAPPERS_STAMP = String.raw`\d{4}-\d\d-\d\d[T ][\d:]{5,8}(?:\.\d{7}|[-+\d.Z: ]{0,12}: )`;

/** The name of a logger or a host is followed by something else than a word. */
const PLAIN_AFTER_PREFIX = new RegExp(
  String.raw`^(?!${WRAPPERS_STAMP}|\d{1,3}\.\d{1,3}\.\d{1,3}\.)(?:(?:${NUMBERS}|\[(?:${NUMBERS}(?: ${NUMBERS})?|${PLAIN_WORD})\]) ){1,6}${PLAIN_WORD}(?: [a-z\d]{1,40}(?: |$)|$)`,
  'i',
);

/** A label that names no error, a request that is not morgan's, or a symbol such as a tick or an emoji. */
const OTHER_PLAIN_START = new RegExp(
  String.raw`^(?:${PLAIN_WORD}(?<!error|exception): \w|(?:GET|POST|PUT|PATCH|DELETE) /(?!.* ms(?: - |$))|(?!${BADGE})[\u2100-\u2bff\ud800-\udbff])`,
  'i',
);

const SPACE = 0x20;
const LONGEST_WORD = 40;

const isLetter = (code: number): boolean => (code | 32) >= 97 && (code | 32) <= 122;
/** After a name, `[` may begin an error's code, `|` or a space the bar of Compose, and `-` an access log's fields. */
const isMark = (code: number): boolean => code === 0x5b || code === 0x7c || code === 0x2d || code <= SPACE;

/** Letter case doesn't count. Two words with one hash only send a line the slow way. */
const hashed = (hash: number, code: number): number => (hash * 31 + (code | 32)) & 8191;
const IS_TELLING = new Uint8Array(8192);
for (const word of TELLING) {
  let hash = 0;
  for (let at = 0; at < word.length; at++) hash = hashed(hash, word.charCodeAt(at));
  IS_TELLING[hash] = 1;
}

/** Whether a text begins with a plain word, which is all of it or has a space after it, and then no mark of a prefix. */
export function beginsPlainly(text: string): boolean {
  const end = Math.min(text.length, LONGEST_WORD);
  let hash = 0;
  // For one word a loop is quicker than a call to the regex engine.
  for (let at = 0; at < end; at++) {
    const code = text.charCodeAt(at);
    if (isLetter(code)) hash = hashed(hash, code);
    else return code === SPACE && at > 0 && IS_TELLING[hash] === 0 && !isMark(text.charCodeAt(at + 1));
  }
  return end === text.length && IS_TELLING[hash] === 0;
}

/** False only for a line that has no level or fields, and begins no stack. The `debug` package's lines don't count. */
export function maySay(text: string): boolean {
  const isPlain = isLetter(text.charCodeAt(0)) ? beginsPlainly(text) : PLAIN_AFTER_PREFIX.test(text);
  return !isPlain && !OTHER_PLAIN_START.test(text);
}
