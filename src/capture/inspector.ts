type ConsoleCall = (toInspector: () => void, toNode: () => void) => void;

/**
 * Gives a test of whether an inspector is attached. Node's `inspector.url()` misses a session inside the process, so
 * this asks the function behind Node's own console methods, which calls its first argument only if one is listening.
 * Where that is out of reach the answer is always yes, which costs only speed.
 */
export function inspectorProbe(): () => boolean {
  if (!process.features.inspector) return () => false;
  const consoleCall = findConsoleCall();
  if (consoleCall === undefined) return () => true;
  let attached = false;
  const toInspector = (): void => {
    attached = true;
  };
  const toNode = (): void => {};
  return () => {
    attached = false;
    consoleCall(toInspector, toNode);
    return attached;
  };
}

function findConsoleCall(): ConsoleCall | undefined {
  const { binding } = process as { binding?: (name: string) => { consoleCall?: ConsoleCall } };
  // Under --pending-deprecation it is wrapped, and would print a warning.
  if (binding?.name !== 'binding') return undefined;
  try {
    return binding('inspector').consoleCall;
  } catch {
    return undefined;
  }
}
