import { setImmediate, setTimeout } from 'node:timers';
import { atExit, cancelAtExit, isEnding } from '../../../host/lifecycle/exit';
import { BLOCKED_MS, type Steps, toTheEnd } from '../../../host/locks/wait';
import { uptime } from '../../../host/stdio/descriptor';

const SLICE_SECONDS = 0.005;
/** The first slice has at least these steps, so that a small folder is done in it however busy the machine is. */
const LEAST_STEPS = 100;

/** Taken at load, so that a test runner's fake timers can't hold the work back. */
const [soon, later] = [setImmediate, setTimeout];

/** Runs long work without stalling the program: a slice in each turn of the event loop, and the rest at exit. */
export class InSlices {
  /** Settles when the work has ended. */
  readonly done: Promise<void>;
  #steps: Steps | undefined;
  #settle = (): void => {};
  #dueAt = 0;
  #count = 0;
  #scheduled = false;
  #running = false;

  /** `steps` must not throw. Nothing runs until `advanceIfDue`. */
  constructor(steps: Steps) {
    this.#steps = steps;
    this.done = new Promise((resolve) => {
      this.#settle = resolve;
    });
    atExit('files', this.finish);
  }

  /** For a program that logs without returning to the event loop. It leaves the program half of the time. */
  advanceIfDue(): void {
    if (uptime() >= this.#dueAt) this.#advance();
  }

  #advance(): void {
    if (isEnding()) this.finish();
    // A failure that the work reports may be logged, and so lead back here.
    if (this.#steps === undefined || this.#running) return;
    const deadline = uptime() + SLICE_SECONDS;
    let step: IteratorResult<'blocked' | undefined>;
    this.#running = true;
    do step = this.#steps.next();
    while (!step.done && step.value !== 'blocked' && (++this.#count < LEAST_STEPS || uptime() < deadline));
    this.#running = false;
    this.#dueAt = uptime() + SLICE_SECONDS;
    if (step.done) this.#end();
    else if (!this.#scheduled) {
      this.#scheduled = true;
      if (step.value === 'blocked') later(this.#nextTurn, BLOCKED_MS);
      else soon(this.#nextTurn);
    }
  }

  readonly #nextTurn = (): void => {
    this.#scheduled = false;
    this.#advance();
  };

  /** Does all that is left, with no break. */
  readonly finish = (): void => {
    if (this.#steps === undefined || this.#running) return;
    this.#running = true;
    toTheEnd(this.#steps);
    this.#end();
  };

  #end(): void {
    this.#steps = undefined;
    cancelAtExit('files', this.finish);
    this.#settle();
  }
}
