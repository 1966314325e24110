import { codeOf, failure } from '../core/errors';
import { real } from '../host/stdio/streams';

/** Prints, and waits for a slow reader. If the reader has gone, the command has done its job and ends. */
export function print(text: string): void {
  try {
    if (text !== '') real.stdout.write(text, 'throw');
  } catch (error) {
    if (codeOf(error) === 'EPIPE') process.exit(0);
    throw failure('cannot write to standard output', error);
  }
}
