import { hasLoaded, loadedModules, nativeModule } from '../binding';

type ConsoleCall = (toInspector: () => void, toNode: () => void) => void;

/** Within one millisecond, at most this many calls go by on one answer. */
const CALLS_AN_ANSWER = 64;
const CALLS_A_BURST = 1024;

const { permission } = process as { permission?: { has(scope: string): boolean } };
const MAY_ATTACH = process.features.inspector && permission?.has('inspector') !== false;

const ignore = (): void => {};

/**
 * Tells whether an inspector is attached. Node's `inspector.url()` misses a session inside the process, so this asks
 * the function behind Node's own console methods, which calls its first argument only if one is listening. Where that
 * is out of reach the answer is always yes, which costs only speed.
 */
export class InspectorProbe {
  readonly #consoleCall = nativeModule<{ consoleCall: ConsoleCall }>('inspector')?.consoleCall;
  #loadedCount = -1;
  #askedAt = Number.NaN;
  #callsLeft = 0;
  #mayOpenSession = true;
  #attached = false;
  #burstLeft = 0;
  #isInBurst = false;

  /**
   * Asking costs a tenth of a logged line. A debugger attaches at no particular line, so an answer serves for the rest
   * of its millisecond. A program that has loaded `node:inspector` can open a session between two lines, so it is always
   * asked.
   */
  isAttached(now: number): boolean {
    const isFresh = now === this.#askedAt && this.#callsLeft-- > 0 && loadedModules?.length === this.#loadedCount;
    return isFresh ? this.#attached : this.#ask(now);
  }

  /**
   * Spares a tight loop of calls that print nothing even the clock. Once a millisecond has held many calls, its answer
   * serves for a few more of the same synchronous run.
   */
  isKnownAbsent(): boolean {
    if (loadedModules?.length !== this.#loadedCount) return false;
    if (this.#burstLeft-- > 0) return true;
    this.#burstLeft = 0;
    if (this.#callsLeft !== 1 || this.#attached || this.#mayOpenSession) return false;
    this.#burstLeft = CALLS_A_BURST;
    if (!this.#isInBurst) void Promise.resolve().then(this.#endBurst);
    this.#isInBurst = true;
    return false;
  }

  readonly #endBurst = (): void => {
    this.#burstLeft = 0;
    this.#isInBurst = false;
  };

  /** False also where there is no telling. */
  get isSurelyAttached(): boolean {
    return this.#consoleCall !== undefined && this.#ask(Number.NaN);
  }

  #ask(now: number): boolean {
    if (loadedModules !== undefined && loadedModules.length !== this.#loadedCount) {
      this.#loadedCount = loadedModules.length;
      this.#mayOpenSession = hasLoaded('inspector') === true;
    }
    this.#askedAt = now;
    if (this.#mayOpenSession) this.#burstLeft = 0;
    this.#callsLeft = this.#mayOpenSession ? 0 : CALLS_AN_ANSWER;
    this.#attached = this.#consoleCall === undefined && MAY_ATTACH;
    this.#consoleCall?.(this.#heard, ignore);
    return this.#attached;
  }

  readonly #heard = (): void => {
    this.#attached = true;
    this.#burstLeft = 0;
  };
}
