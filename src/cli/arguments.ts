import { parseArgs } from 'node:util';
import { nearest } from '../config/check';
import { TielogError } from '../core/errors';
import { warnOnStderr } from '../host/stdio/notices';

/** A wrong call, which exits 2. */
export class UsageError extends Error {}

const FLAGS = {
  format: { type: 'string' },
  tformat: { type: 'string' },
  level: { type: 'string' },
  file: { type: 'string' },
  config: { type: 'string' },
  since: { type: 'string' },
  until: { type: 'string' },
  grep: { type: 'string' },
  fields: { type: 'string', multiple: true },
  hide: { type: 'string', multiple: true },
  where: { type: 'string', multiple: true },
  last: { type: 'string', short: 'n' },
  redact: { type: 'string', multiple: true },
  json: { type: 'boolean' },
  quiet: { type: 'boolean' },
  detect: { type: 'boolean' },
  preload: { type: 'boolean' },
  tty: { type: 'boolean' },
  wrap: { type: 'boolean' },
  follow: { type: 'boolean', short: 'f' },
  merge: { type: 'boolean' },
  rotated: { type: 'boolean' },
  scan: { type: 'boolean' },
  pretty: { type: 'boolean' },
  stats: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

type FlagName = keyof typeof FLAGS;
type ValueOf<Flag> = Flag extends { multiple: true } ? string[] : Flag extends { type: 'string' } ? string : boolean;
export type Flags = { [Name in FlagName]?: ValueOf<(typeof FLAGS)[Name]> } & {
  /** The word in `--json=SHAPE`, not yet checked. `json` is true as well. */
  shape?: string;
  /** The same for `--pretty=auto`. */
  prettyWhen?: string;
};

const WRITING: FlagName[] = [
  'format',
  'tformat',
  'level',
  'file',
  'config',
  'json',
  'pretty',
  'redact',
  'quiet',
  'detect',
];
const CHOOSING: FlagName[] = ['level', 'since', 'until', 'grep', 'where', 'last', 'follow', 'merge', 'rotated', 'scan'];

const COMMANDS = {
  '': { flags: WRITING, needs: undefined, most: 0 },
  run: {
    flags: [...WRITING, 'preload', 'tty'],
    needs: 'a program, as in: tielog run -- make all',
    most: Number.POSITIVE_INFINITY,
  },
  read: {
    flags: ['format', 'tformat', 'config', 'json', 'pretty', 'stats', 'fields', 'hide', ...CHOOSING],
    needs: undefined,
    most: Number.POSITIVE_INFINITY,
  },
  check: { flags: ['json', 'wrap'], needs: 'a config file', most: 1 },
} satisfies Record<string, { flags: FlagName[]; needs: string | undefined; most: number }>;

type Command = keyof typeof COMMANDS;

export function parseCall(args: string[]): { command: Command; operands: string[]; flags: Flags } {
  const { tokens } = parseArgs({ args, options: FLAGS, strict: false, allowPositionals: true, tokens: true });
  const flags: Record<string, string | boolean | string[]> = {};
  const operands: string[] = [];
  const words = new Map<string, string>();
  for (const token of tokens) {
    if (token.kind === 'option') {
      // Only after `=`: a word that follows `--json` is a command, a file or a program.
      const hasWord = (token.name === 'json' || token.name === 'pretty') && token.value !== undefined;
      if (hasWord) words.set(token.name, token.value as string);
      const value = hasWord || flagValue(token);
      if (token.name === 'grep' && 'grep' in flags)
        warnOnStderr("only the last --grep counts; for either, use 'A|B', and for both add --where message~A");
      const repeats = 'multiple' in FLAGS[token.name as FlagName];
      flags[token.name] = repeats ? [flags[token.name] ?? [], value].flat().map(String) : value;
    }
    if (token.kind !== 'positional') continue;
    if (operands[0] === 'run') {
      // From the program's name on, the flags are its own.
      operands.push(...args.slice(token.index));
      break;
    }
    operands.push(token.value);
  }
  const isTopic = flags.help && operands[0] === 'variables';
  const command = isTopic ? '' : (operands.shift() ?? '');
  if (!Object.hasOwn(COMMANDS, command))
    throw new UsageError(`there is no command '${command}'; there are run, read and check`);
  if (!flags.help && !flags.version) checkCall(command as Command, operands, Object.keys(flags));
  const [worded] = words.keys();
  if (worded !== undefined && (command === 'read' || command === 'check'))
    throw new UsageError(`--${worded} takes no value in 'tielog ${command}'`);
  for (const [name, word] of words) flags[name === 'json' ? 'shape' : 'prettyWhen'] = word;
  return { command: command as Command, operands, flags };
}

function adviceOn(name: string): string {
  if (/^(?:\d|tail|lines)$/.test(name)) return 'did you mean -n?';
  const near = nearest(name, Object.keys(FLAGS));
  return near === undefined ? 'see --help' : `did you mean --${near}?`;
}

function flagValue({
  name,
  rawName,
  value,
  inlineValue,
}: {
  name: string;
  rawName: string;
  value?: string;
  inlineValue?: boolean;
}): string | boolean {
  if (!Object.hasOwn(FLAGS, name)) throw new UsageError(`there is no option ${rawName}; ${adviceOn(name)}`);
  if (FLAGS[name as FlagName].type === 'boolean') {
    if (value !== undefined) throw new UsageError(`${rawName} takes no value`);
    return true;
  }
  if (value === undefined || (!inlineValue && /^--[a-z]*$/.test(value)))
    throw new UsageError(`${rawName} needs a value`);
  return value;
}

function checkCall(command: Command, operands: readonly string[], given: readonly string[]): void {
  const { flags, needs, most } = COMMANDS[command];
  const name = `tielog ${command}`.trim();
  const stranger = given.find((flag) => !(flags as string[]).includes(flag));
  if (stranger !== undefined) throw new UsageError(`'${name}' does not take --${stranger}`);
  if (needs !== undefined && operands.length === 0 && !given.includes('wrap'))
    throw new UsageError(`'${name}' needs ${needs}`);
  if (operands.length > most) throw new UsageError(`'${name}' does not take '${operands[most]}'`);
}

/** Runs the part of a command that takes in the flags' values: a fault there is a wrong call. */
export function usingFlags<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof TielogError ? new UsageError(error.message) : error;
  }
}
