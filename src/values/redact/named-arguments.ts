// The arguments of a log call that an earlier one names. The message alone doesn't show where such a value ends.

import { isError } from '../../core/data';
import { formatMessage } from '../../core/text/message';
import { ESCAPES } from '../../core/text/terminal-text';
import { REDACTED } from '../secrets';
import type { KeyNames } from './key-names';
import { isHiddenUnder } from './secret-names';
import { isAt } from './text/literals';
import { EMAIL_OR_FILE } from './text/lone-keys';
import { AFTER_FAILURE } from './text/pair-finder';
import type { TextRedactor } from './text/redactor';

const LONGEST_LABEL = 100;
const ONE_VALUE = /^(?![./]|E[A-Z_]+$|\w+:\/\/)\S{6,}$/;
const SEPARATOR = /^ ?(?:[-:=|→]|[-=]>|is) ?$/;

const isSeparator = (arg: unknown): boolean => typeof arg === 'string' && SEPARATOR.test(arg);

/**
 * Whether a label with no `:` or `=` names the value, as in `console.log('API key', key)`. After a sentence that only
 * ends in such a name, the next argument may be anything, so it has to look like a secret.
 */
function isLabelOf(label: unknown, value: unknown, names: KeyNames): boolean {
  if (typeof label !== 'string' || label.length > LONGEST_LABEL || label === 'PASS') return false;
  const words = label.replace(/(?: is| ->)? *$/, '');
  const kind = /[a-z\d]$/i.test(words) && !/[=%]|(?:^| )\//.test(words) ? names.kindOf(words) : undefined;
  if (kind === undefined || isError(value) || isSeparator(value) || !isHiddenUnder(kind, value)) return false;
  const [, second, third] = words.split(' ');
  if (second === undefined) return true;
  if (names.kindAt(words, words.length) === undefined) return false;
  // In `API key` the two words make the name, and in `refresh token` the first may be a verb.
  const isName = third === undefined && /^(?:key|id|code)$/i.test(second);
  return isName || (typeof value === 'string' && ONE_VALUE.test(value) && !EMAIL_OR_FILE.test(value));
}

/**
 * Tells which arguments of several words are printed right after a secret key, as in `'token:', object` and
 * `'password=%s', phrase`. An error is shown, and so is a phrase after words that report a failure.
 */
function keyedArguments(args: readonly unknown[], text: TextRedactor): boolean[] {
  const isPhrase = (arg: unknown, index: number): boolean => index > 0 && typeof arg === 'string' && /[\s&]/.test(arg);
  const isObject = (arg: unknown): boolean => typeof arg === 'object' && arg !== null;
  if (!args.some(isObject) && !args.some(isPhrase)) return [];
  const printed = args.map((arg, index) => (isObject(arg) ? `argument${index}here` : arg));
  const outline = formatMessage(printed).replace(ESCAPES, '');
  const starts = text.findPairs(outline).map(({ start }) => start);
  return args.map((arg, index) => {
    if (isObject(arg) ? isError(arg) : !isPhrase(arg, index)) return false;
    return starts.some(
      (at) => outline.startsWith(printed[index] as string, at) && (isObject(arg) || !isAt(AFTER_FAILURE, outline, at)),
    );
  });
}

/** The arguments with those values hidden. It is the same list if there are none. */
export function withoutNamedArguments(args: readonly unknown[], text: TextRedactor): readonly unknown[] {
  for (let index = 0; index < args.length - 1; index++) {
    const arg = args[index];
    if (typeof arg === 'string' && text.mayHaveKey(arg)) return withoutNamed(args, text);
  }
  return args;
}

function withoutNamed(args: readonly unknown[], text: TextRedactor): readonly unknown[] {
  const isKeyed = keyedArguments(args, text);
  const isNamed = args.map(
    (arg, index) => isKeyed[index] || isLabelOf(args[index - (isSeparator(args[index - 1]) ? 2 : 1)], arg, text.names),
  );
  return isNamed.includes(true) ? args.map((arg, index) => (isNamed[index] ? REDACTED : arg)) : args;
}
