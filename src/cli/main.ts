#!/usr/bin/env node
import { describe, TielogError } from '../core/errors';
import { escapeControls } from '../core/text/terminal-text';
import { warnOnStderr } from '../host/stdio/notices';
import { real } from '../host/stdio/streams';
import { parseCall, UsageError } from './arguments';
import { HELP } from './help';
import { print } from './print';

async function main(argv: string[]): Promise<number> {
  // Beneath `run --preload` this process has the preload too, but what it prints is in none of that command's outputs.
  for (const stream of Object.values(real)) stream.farEnd = undefined;
  const { command, operands, flags } = parseCall(argv);
  if (flags.help && command === '' && operands.length > 0) {
    print((require('./variables-help') as typeof import('./variables-help')).variablesHelp());
    return 0;
  }
  if (flags.help || flags.version) {
    print(flags.help ? HELP[command] : `${(require('../../package.json') as { version: string }).version}\n`);
    return 0;
  }
  if (command === 'run') return (require('./run/run') as typeof import('./run/run')).run(operands, flags);
  if (command === 'read') return (require('./read/read') as typeof import('./read/read')).read(operands, flags);
  if (command === 'check' && flags.wrap)
    return (require('./check/check-wrap') as typeof import('./check/check-wrap')).checkWrap(operands[0], flags);
  if (command === 'check')
    return (require('./check/check') as typeof import('./check/check')).checkConfig(operands[0] as string, flags);
  return (require('./run/lay-out') as typeof import('./run/lay-out')).layOutInput(flags);
}

main(process.argv.slice(2)).then(
  (status) => {
    process.exitCode = status;
  },
  (error: unknown) => {
    if (!(error instanceof TielogError || error instanceof UsageError)) throw error;
    warnOnStderr(escapeControls(describe(error)));
    process.exitCode = error instanceof UsageError ? 2 : 1;
  },
);
