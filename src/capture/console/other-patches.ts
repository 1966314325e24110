// Another library's patch either passes calls on to what it replaced, or keeps them and prints in a way of its own. The
// first kind must be given the program's own arguments, and the second the laid-out line. Only a call shows which it is,
// so the first call goes by a guess from the patch's source. A wrong guess loses no record: it costs only that the
// patch sees that one line in the other form.

import { unpatched } from '../../host/patch';
import { isOnLambda } from '../../host/stdio/console';

type AnyFunction = (...args: never[]) => unknown;

const textOf = (fn: AnyFunction): string => Function.prototype.toString.call(fn);

const NAMES_EARLIER = /\b_*(?:orig|old|prev|native|saved)\w*[.([]/i;
const CALLS_ANOTHER = /(?<!format|formatWithOptions|slice|join|map|push)\.(?:apply|call)\(|\[native code\]/;

export function seemsToPassOn(fn: AnyFunction): boolean {
  return NAMES_EARLIER.test(textOf(fn)) || CALLS_ANOTHER.test(textOf(fn));
}

export function isNative(fn: AnyFunction): boolean {
  return textOf(unpatched(fn)).includes('[native code]');
}

const EMPTY_BODY =
  /^(?:function[^(]*\([^)]*\)|\w+\s*\([^)]*\)|(?:\([^)]*\)|\w+)\s*=>)\s*(?:\{\s*\}|undefined|null|void 0)$/;

/** An empty function is how a program switches a method off. */
export function isSwitchedOff(fn: AnyFunction): boolean {
  return EMPTY_BODY.test(textOf(unpatched(fn)));
}

const WRITES_TO_STREAM = /\bconsole\b|\bstd(?:out|err)\.write\b/;

/**
 * What is known of a function that was a console method before the wrap, and is not Node's own. Each call moves it on:
 *
 *   seemsPasser ── kept the text ──▶ seemsHost ── kept a laid-out line ──▶ host
 *        │                               │                                  │
 *        └──────── passed it on ─────────┴────────────▶ passer ◀────────────┘
 *
 * `lambda` never changes. Lambda's console is a host even where it writes to stdout, as it does in a container, and a
 * patch that passes calls on passes them to it.
 */
export class EarlierMethod {
  state: 'seemsPasser' | 'seemsHost' | 'passer' | 'host' | 'lambda';

  /** With `redacts`, a host that was taken for a passer would be given a secret, so that guess needs more evidence. */
  constructor(method: AnyFunction, redacts: boolean) {
    const text = textOf(unpatched(method));
    const passesOn = NAMES_EARLIER.test(text) || WRITES_TO_STREAM.test(text) || (!redacts && CALLS_ANOTHER.test(text));
    this.state = isOnLambda() ? 'lambda' : passesOn ? 'seemsPasser' : 'seemsHost';
  }

  /** Whether it is to be given the laid-out line. */
  get isHost(): boolean {
    return this.state !== 'seemsPasser' && this.state !== 'passer';
  }

  learn(hasPassedOn: boolean): void {
    if (this.state !== 'lambda') this.state = hasPassedOn ? 'passer' : 'host';
  }
}
