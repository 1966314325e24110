import { failure } from '../core/errors';
import type { LogRecord } from '../core/record';
import { isThenable, traced } from '../core/reentry';
import { currentTurn, isInOneShotTimer } from '../host/lifecycle/turns';
import type { Entry, OpenedOutput, Output, OutputHost } from './output';

/** Runs an output that the user wrote: what it logs is traced, and its promises are watched and waited for. */
export class UsersOutput implements OpenedOutput {
  readonly isUsersCode = true;
  readonly #type: string;
  readonly #inner: Output;
  readonly #host: OutputHost;
  readonly #pending = new Set<Promise<boolean>>();

  constructor(type: string, inner: Output, host: OutputHost) {
    this.#type = type;
    this.#inner = inner;
    this.#host = host;
  }

  log(entry: Entry, record: LogRecord): void {
    // A client that the output opens keeps this trace for good, and calls the program's own callbacks in it too. So what
    // is printed is surely the output's only in this turn, while its promise is pending, or from a timer that it set.
    const turn = currentTurn();
    let isPending = false;
    const isSure = (): boolean => isPending || !turn.isOver || isInOneShotTimer();
    const result = traced(this.#host.owner, () => this.#inner.log(entry, record), isSure);
    if (!isThenable(result)) return;
    isPending = true;
    const settled: Promise<boolean> = Promise.resolve(result)
      .then(
        () => true,
        (error: unknown) => {
          this.#host.report(failure(`the ${this.#type} output failed`, error));
          return false;
        },
      )
      .finally(() => {
        isPending = false;
        this.#pending.delete(settled);
      });
    this.#pending.add(settled);
  }

  flush(): unknown {
    return this.#afterPending(() => this.#inner.flush?.());
  }

  close(): unknown {
    return this.#afterPending(() => (this.#inner.close ? this.#inner.close() : this.#inner.flush?.()));
  }

  #afterPending(work: () => unknown): unknown {
    const run = (): unknown => traced(this.#host.owner, work);
    if (this.#pending.size === 0) return run();
    return Promise.all(this.#pending).then(async (results) => (await run()) !== false && !results.includes(false));
  }
}
