import { LEVELLED, PREFIX_WORDS } from '../../parse/level-word';
import { STACK_START, STACK_WORDS } from '../../parse/stack-lines';
import { DEBUG_START } from './debug-line';
import { JSON_START } from './json-line';

// Every line pays for this file. The full patterns are dear, so the commonest starts of an ordinary line are ruled out
// first: a plain word, by itself or after a time or brackets. A test holds these short cuts to agree with the patterns.

const MAY_SAY = new RegExp(`^(?:${JSON_START}|${DEBUG_START}|${STACK_START}|${LEVELLED})`, 'i');

const TELLING = [...PREFIX_WORDS, ...STACK_WORDS];
const PLAIN_WORD = `(?!(?:${TELLING.join('|')})(?![a-z]))[a-z]{1,40}`;
const NUMBERS = String.raw`\d[-+\d/:.,TZ]{0,40}`;

/** The name of a logger or a host is followed by something else than a word. */
const PLAIN_AFTER_PREFIX = new RegExp(
  String.raw`^(?:(?:${NUMBERS}|\[(?:${NUMBERS}(?: ${NUMBERS})?|${PLAIN_WORD})\]) ){1,6}${PLAIN_WORD}(?: [a-z\d]{1,40}(?: |$)|$)`,
  'i',
);

const SPACE = 0x20;
const BRACKET = 0x5b;
const LONGEST_WORD = 40;

const isLetter = (code: number): boolean => (code | 32) >= 97 && (code | 32) <= 122;

/** Letter case doesn't count. Two words with one hash only send a line the slow way. */
const hashed = (hash: number, code: number): number => (hash * 31 + (code | 32)) & 8191;
const IS_TELLING = new Uint8Array(8192);
for (const word of TELLING) IS_TELLING[Buffer.from(word).reduce(hashed, 0)] = 1;

/** False only for a line that says nothing of itself, unless it is the `debug` package's and has a name of one word. */
export function maySay(text: string): boolean {
  const end = Math.min(text.length - 1, LONGEST_WORD);
  let hash = 0;
  // For one word a loop is quicker than a call to the regex engine.
  for (let at = 0; at < end; at++) {
    const code = text.charCodeAt(at);
    if (isLetter(code)) hash = hashed(hash, code);
    else if (at === 0) return !PLAIN_AFTER_PREFIX.test(text) && MAY_SAY.test(text);
    else if (code === SPACE && IS_TELLING[hash] === 0 && text.charCodeAt(at + 1) !== BRACKET) return false;
    else break;
  }
  return MAY_SAY.test(text);
}
