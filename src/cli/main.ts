#!/usr/bin/env node
import { describe, TielogError } from '../core/errors';
import { escapeControls } from '../core/terminal-text';
import { tell } from '../host/stdio';
import { parseCall, UsageError } from './arguments';
import { HELP } from './help';
import { print } from './print';

async function main(argv: string[]): Promise<number> {
  const { command, operands, flags } = parseCall(argv);
  if (flags.help || flags.version) {
    print(flags.help ? HELP[command] : `${(require('../../package.json') as { version: string }).version}\n`);
    return 0;
  }
  if (command === 'run') return (require('./run') as typeof import('./run')).run(operands, flags);
  if (command === 'read') return (require('./read') as typeof import('./read')).read(operands, flags);
  if (command === 'check' && flags.wrap)
    return (require('./check-wrap') as typeof import('./check-wrap')).checkWrap(operands[0], flags);
  if (command === 'check')
    return (require('./check') as typeof import('./check')).checkConfig(operands[0] as string, flags);
  return (require('./lay-out') as typeof import('./lay-out')).layOutInput(flags);
}

main(process.argv.slice(2)).then(
  (status) => {
    process.exitCode = status;
  },
  (error: unknown) => {
    if (!(error instanceof TielogError || error instanceof UsageError)) throw error;
    tell(escapeControls(describe(error)));
    process.exitCode = error instanceof UsageError ? 2 : 1;
  },
);
