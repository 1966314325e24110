/** Each stage feeds the next, so they run in this order. */
const STAGES = ['lines', 'batches', 'backlogs', 'remote'] as const;
type Stage = (typeof STAGES)[number];

const tasks = new Map<Stage, Set<() => void>>(STAGES.map((stage) => [stage, new Set()]));
let hooked = false;
let exiting = false;

/** `passed` is true once the exit tasks have begun: nothing may be held back any more. */
export const exit = { passed: false };

/** Call at set-up, if `atExit` may be needed. Its first use can be inside an exit listener, too late to add another. */
export function hookExit(): void {
  if (hooked) return;
  hooked = true;
  exit.passed = Reflect.get(process, '_exiting') === true;
  process.prependListener('exit', finishLast);
  process.on('uncaughtExceptionMonitor', prepareForCrash);
}

/** Runs `task`, which must be synchronous and never throw, when the thread ends. */
export function atExit(stage: Stage, task: () => void): void {
  tasks.get(stage)?.add(task);
}

export function cancelAtExit(stage: Stage, task: () => void): void {
  tasks.get(stage)?.delete(task);
}

function run(stage: Stage): void {
  for (const task of tasks.get(stage) ?? []) task();
}

/** Runs the exit tasks. Call it only if the thread is about to end. */
export function finish(): void {
  exit.passed = true;
  STAGES.forEach(run);
}

/** `signal-exit` patches `emit`, and runs its hooks when the listeners are done. */
const hasLateHooks = (): boolean => Object.hasOwn(process, 'emit');

/**
 * The program's own exit listeners may still log, and no listener can be added behind them now. So follow them by
 * whichever way the thread is going: `process.exit()` ends in `reallyExit`, and a natural end runs microtasks.
 */
function finishLast(): void {
  const host = process as { reallyExit?: (code?: number) => void };
  const { reallyExit } = host;
  if (reallyExit === undefined || (process.listeners('exit').at(-1) === finishLast && !hasLateHooks())) {
    finish();
    return;
  }
  host.reallyExit = (code) => {
    host.reallyExit = reallyExit;
    finish();
    reallyExit.call(process, code);
  };
  void Promise.resolve().then(finish);
  exiting = true;
}

/** A crash takes neither of those ways. One inside an exit listener or a crash handler is followed by no event. */
function prepareForCrash(): void {
  const handled = process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
  if (exiting) finish();
  else if (handled) run('batches');
  // Deno emits no `exit` after a crash.
  else if ('deno' in process.versions) finish();
  else if (hasLateHooks()) finishAfterEmit();
  else process.once('exit', finish);
}

function finishAfterEmit(): void {
  const host = process as { emit(event: string, ...args: unknown[]): boolean };
  const { emit } = host;
  host.emit = (event, ...args) => {
    try {
      return emit.call(process, event, ...args);
    } finally {
      if (event === 'exit') finish();
    }
  };
}
