import { type ChildProcess, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { isatty } from 'node:tty';

const FATAL: readonly NodeJS.Signals[] = ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'];
const PASSED_ON = [...FATAL, 'SIGWINCH' as const].filter((signal) => signal in constants.signals);
const FROM_TERMINAL: readonly NodeJS.Signals[] = ['SIGINT', 'SIGQUIT', 'SIGWINCH'];

/**
 * Tells whether a signal was sent to the whole process group, as by a terminal, a shell or `timeout`, which Node
 * doesn't. It is a `cat` in the same group: either that has died of the signal, or it still echoes.
 */
class Witness {
  readonly #cat = spawn('/bin/sh', ['-c', 'ulimit -c 0; exec cat'], { stdio: ['pipe', 'pipe', 'ignore'] });
  #answer: ((answer: 'alive' | NodeJS.Signals | undefined) => void) | undefined;
  #end: { signal: NodeJS.Signals | undefined } | undefined;

  constructor() {
    const onEnd = (signal: NodeJS.Signals | undefined): void => {
      this.#end = { signal };
      this.#answer?.(signal);
    };
    this.#cat.on('error', () => onEnd(undefined)).on('exit', (_status, signal) => onEnd(signal ?? undefined));
    this.#cat.stdin?.on('error', () => {});
    this.#cat.stdout?.on('data', () => this.#answer?.('alive'));
  }

  /** The signal that it has died of, or undefined if it never ran. One question at a time. */
  async ask(): Promise<'alive' | NodeJS.Signals | undefined> {
    if (this.#end !== undefined) return this.#end.signal;
    this.#cat.stdin?.write('?');
    return new Promise((resolve) => {
      this.#answer = resolve;
    });
  }

  dismiss(): void {
    this.#cat.stdin?.end();
  }
}

/** Undefined where there is no /proc. */
function groupOf(pid: number | undefined): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').at(-1)?.split(' ')[2];
  } catch {
    return undefined;
  }
}

/** Passes this process's signals on to a child, unless that has had them too: a second one often means "stop at once". */
export class SignalRelay {
  /** The signals that have come, whether or not they had to be passed on. */
  readonly received = new Set<NodeJS.Signals>();
  readonly #child: () => ChildProcess;
  readonly #isOnTerminal = [0, 1, 2].some(isatty);
  #witness = process.platform === 'win32' ? undefined : new Witness();
  /** Signals are dealt with in the order of their coming. */
  #latest = Promise.resolve();

  /** Make it just before the child, so that no signal can come between the two. */
  constructor(child: () => ChildProcess) {
    this.#child = child;
    for (const signal of PASSED_ON) process.on(signal, this.#onSignal);
  }

  readonly #onSignal = (signal: NodeJS.Signals): void => {
    this.received.add(signal);
    this.#latest = this.#latest.then(async () => {
      const child = this.#child();
      const wasToGroup = (await this.#askWitness(signal)) ?? (this.#isOnTerminal && FROM_TERMINAL.includes(signal));
      if (!wasToGroup || groupOf(child.pid) !== groupOf(process.pid)) child.kill(signal);
    });
  };

  async #askWitness(signal: NodeJS.Signals): Promise<boolean | undefined> {
    const answer = FATAL.includes(signal) ? await this.#witness?.ask() : undefined;
    if (answer === 'alive') return false;
    if (answer !== undefined && this.#witness !== undefined) this.#witness = new Witness();
    return answer === signal || undefined;
  }

  /** Call it once the child has ended. A signal that the two got together may reach us after that news. */
  async stop(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    for (const signal of PASSED_ON) process.off(signal, this.#onSignal);
    this.#witness?.dismiss();
    this.#witness = undefined;
  }
}
