// Another library's patch either passes calls on to what it replaced, or keeps them and prints in a way of its own. The
// first kind must be given the program's own arguments, and the second the laid-out line. Only a call shows which it is,
// so the first call goes by a guess from the patch's source. A wrong guess loses no record: it costs only that the
// patch sees that one line in the other form.

import { isOnLambda } from '../host/console';
import { unpatched } from '../host/patch';

type AnyFunction = (...args: never[]) => unknown;

const textOf = (fn: AnyFunction): string => Function.prototype.toString.call(fn);

const PASSES_ON =
  /(?<!format|formatWithOptions|slice|join|map|push)\.(?:apply|call)\(|\b_*(?:orig|old|prev|native|saved)\w*[.(]|\[native code\]/i;

export function seemsToPassOn(fn: AnyFunction): boolean {
  return PASSES_ON.test(textOf(fn));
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

/** What is known of a function that was a console method before the wrap, and is not Node's own. */
export class EarlierMethod {
  /** It prints in a way of its own. */
  isHost: boolean;
  /** A call has shown that `isHost` is right. */
  isKnown = false;

  constructor(method: AnyFunction) {
    const text = textOf(unpatched(method));
    // On Lambda, even a patch that passes calls on passes them to the host's.
    this.isHost = isOnLambda() || !(PASSES_ON.test(text) || WRITES_TO_STREAM.test(text));
  }

  learn(isHost: boolean): void {
    this.isHost = isHost;
    this.isKnown = true;
  }
}
