import { fstatSync, statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { check, checkValue, rawOptions } from '../../config/check';
import type { Kind } from '../../config/kinds';
import { TielogError } from '../../core/errors';
import { LEVELS } from '../../core/levels';
import { escapeControls, wantsColor } from '../../core/text/terminal-text';
import { warnOnStderr } from '../../host/stdio/notices';
import { real } from '../../host/stdio/streams';
import { paint } from '../../layout/colors';
import { LAYOUT_OPTIONS } from '../../layout/layout-options';
import type { LogSource } from '../../reader/files/log';
import { LogQuery } from '../../reader/log-query';
import type { ParsedEntry } from '../../reader/parsed-entry';
import { QUERY_OPTIONS, type Query, shapeIn } from '../../reader/query/options';
import type { PrettyOptions } from '../../reader/show/pretty';
import { textOf } from '../../values/json-text';
import { type Flags, UsageError, usingFlags } from '../arguments';
import { print } from '../print';
import { ProgressBar } from './progress-bar';

/** The flags that have no use for an entry's time. */
const TIMELESS_FLAGS = ['format', 'tformat', 'config', 'level', 'grep', 'rotated'];

function queryIn(flags: Flags): Query {
  if (flags.json && flags.pretty) throw new UsageError('--json and --pretty are two ways to print; give one');
  if ((flags.fields ?? flags.hide) !== undefined && !flags.json && !flags.pretty)
    throw new UsageError('--fields and --hide choose what --pretty or --json shows; add one of those');
  const values = Object.entries(QUERY_OPTIONS).map(([name, kind]: [string, Kind<unknown>]) => {
    const value = flags[name as keyof typeof QUERY_OPTIONS];
    const typed = (name === 'fields' || name === 'hide') && Array.isArray(value) ? value.join() : value;
    return [name, value === undefined ? undefined : checkValue(kind, typed, [name === 'last' ? '-n' : `--${name}`])];
  });
  return { ...Object.fromEntries(values), dashes: '--' };
}

function sourcesIn(files: readonly string[], { format, tformat, config }: Flags): LogSource[] {
  const shape = usingFlags(() => shapeIn(check(LAYOUT_OPTIONS, rawOptions({ format, tformat }))));
  if (config !== undefined)
    return (require('./config-logs') as typeof import('./config-logs')).logsInConfig(config, files, shape);
  if (files.length === 0 && process.stdin.isTTY)
    throw new UsageError("'tielog read' needs a file, --config, or a pipe on its standard input");
  return (files.length === 0 ? ['-'] : files).map((path) => ({ path, shape }));
}

function colored({ fields, rank, text }: ParsedEntry): string {
  const stamp = fields.stamp ?? fields.iso ?? fields.time;
  const dimmed = typeof stamp === 'string' && stamp !== '' ? text.replace(stamp, () => paint(stamp)) : text;
  if (rank === undefined || typeof fields.level !== 'string') return dimmed;
  return dimmed.replace(fields.level, (word) => paint(word, LEVELS[rank]));
}

function printerFor({ json, pretty }: Flags, look: PrettyOptions, reading: LogQuery): (found: ParsedEntry) => string {
  if (json) return (found) => jsonOf(reading.entryOf(found), found);
  if (pretty)
    return (require('../../reader/show/pretty') as typeof import('../../reader/show/pretty')).prettyPrinter(look);
  return look.color ? colored : ({ text }) => text;
}

/** A line that is too deep to be written again is passed on as it came. */
function jsonOf(entry: object, found: ParsedEntry): string {
  const json = textOf(entry);
  return json.startsWith('{') ? json : (found.text.split('\n')[0] as string);
}

/** Ctrl-C reaches the program before the pipe too, and its last lines are wanted. A second Ctrl-C ends us. */
function outlastTheWriter(): void {
  if (real.stderr.stream.isTTY && fstatSync(0).isFIFO()) process.once('SIGINT', () => {});
}

/** Just after a rotation, the last hour is not in the live file. A script has no use for the hint. */
function hintAtRotatedFiles(sources: readonly LogSource[], { since, rotated }: Query): void {
  if (since === undefined || rotated || !real.stderr.stream.isTTY) return;
  const { withRotatedFiles } =
    require('../../outputs/file/rotate/rotated-files') as typeof import('../../outputs/file/rotate/rotated-files');
  const named = new Set(sources.map(({ path }) => resolve(path)));
  for (const { path, dateExt, shape } of sources.filter(({ path }) => path !== '-')) {
    try {
      const newest = withRotatedFiles(path, { dateExt, timezone: shape.timezone }).at(-2);
      if (newest === undefined || named.has(newest) || statSync(newest).mtimeMs < since) continue;
      warnOnStderr(escapeControls(`${relative('.', newest)} was written in that time too; add --rotated to read it`));
      return;
    } catch {
      // The log itself may be readable where its folder is not.
    }
  }
}

export async function read(files: string[], flags: Flags): Promise<number> {
  const query = usingFlags(() => queryIn(flags));
  const isUntimed = Object.keys(flags).every((flag) => TIMELESS_FLAGS.includes(flag));
  const sources = sourcesIn(files, flags).map((source) => ({ ...source, shape: { ...source.shape, isUntimed } }));
  let status = 0;
  const remark = (message: string): void => {
    progress.clear();
    warnOnStderr(escapeControls(message));
  };
  const failed = ({ message }: TielogError): void => {
    remark(message);
    status = 1;
  };
  const reading = usingFlags(() => new LogQuery(sources, query, { failed, remark }));
  hintAtRotatedFiles(sources, query);
  const progress = new ProgressBar(reading);
  const screen = real.stdout.stream;
  const look = {
    color: wantsColor(screen),
    columns: screen.columns || undefined,
    timezone: sources[0]?.shape.timezone,
    logs: sources.map(({ path }) => path),
    choice: reading.choice,
  };
  if (!query.follow && look.logs.includes('-')) outlastTheWriter();

  try {
    if (query.stats) {
      const { statsOf } = require('../../reader/show/stats') as typeof import('../../reader/show/stats');
      const { overview } = require('./overview') as typeof import('./overview');
      const stats = await statsOf(reading.batches(), look.timezone);
      progress.end();
      if (status === 0 || stats.entries > 0) print(flags.json ? `${JSON.stringify(stats)}\n` : overview(stats, look));
      return status;
    }
    const show = printerFor(flags, look, reading);
    // It matters only on a terminal, and Windows refuses `fstat` of a handle that may only be written to.
    const goesToFile = real.stderr.stream.isTTY && fstatSync(1).isFile();
    for await (const batch of reading.batches()) {
      if (batch.length === 0) continue;
      let text = '';
      for (const found of batch) text += `${show(found)}\n`;
      // Behind a pipe there may be a pager or a filter that writes to the same terminal.
      if (!goesToFile) progress.clear();
      print(text);
    }
    return status;
  } catch (error) {
    throw error instanceof TielogError && error.code === 'EOPTION' ? new UsageError(error.message) : error;
  } finally {
    progress.end();
  }
}
