const V8_HEADER = 0xff;

/** Under `node --test`, a test's process reports to the runner in serialized values on stdout. They are not lines. */
export function isTestReport(data: string | Buffer): boolean {
  return typeof data !== 'string' && data[0] === V8_HEADER && process.env.NODE_TEST_CONTEXT === 'child-v8';
}

/**
 * Whether jest has finished the test file that this console was made for, which it marks by replacing `_log`. The
 * streams outlive that file, and a wrap left on them would lay out jest's own report with code that is torn down.
 */
export function isRetired(console: object): boolean {
  return Object.hasOwn(console, '_log') && Reflect.get(console, '_log')?.name === 'fakeConsolePush';
}
