// A process beneath `tielog run`. A wrap with the command's settings writes to the command's outputs itself, and frames
// what it shows, which the command passes on untouched. The screen of any later wrap or logger gives its records to that
// wrap in place of showing them. So each line is laid out once, and is in each output once.
//
//   the program's wrapConsole ──▶ the wrap of a nested `run` ──▶ the wrap of the outermost `run` ──▶ frames

import { isMainThread } from 'node:worker_threads';
import { fromFolder } from '../../config/paths';
import { processState, type ScreenTaker } from '../../core/process-state';
import { CallRecord } from '../../core/record';
import { framer } from '../../host/stdio/frames';
import { findRunLink, type RunLink } from '../../host/stdio/run-link';
import { isLaidOut, real } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import type { Router } from '../../logger/routes/router';
import { allRules } from '../../logger/routes/secret-rules';
import { BUILT_IN_OUTPUTS } from '../../outputs/built-in';
import type { CaughtSource } from '../../outputs/screen';
import { isScreen } from '../streams/screen-state';
import type { StreamTap } from '../streams/stream-tap';
import { Environment, type FlagValues, type Variable } from './environment';
import type { Wrap } from './state';
import type { WrappedConsole } from './wrap';

type Options = Record<string, unknown>;
type Start = (options: Options) => WrappedConsole;

/** Whether a variable names an output other than the screen, or a config. */
export const namesOutput = ({ option, inner }: Variable): boolean =>
  inner === undefined && option !== 'screen' && (option === 'config' || BUILT_IN_OUTPUTS.has(option));

/** `--quiet` is for a config's screens too. */
export function removeScreens(router: Router): void {
  router.remove(router.routes.filter(isScreen));
}

const activeWrap = (): Wrap => processState().wraps.at(-1) as Wrap;

/** The wraps that stand for commands, the outermost first. */
let commands: Wrap[] = [];

/**
 * Redirects a screen to the wrap of the next command outwards: for the program's own loggers, the innermost command.
 * That wrap takes on the screen's rules of redaction.
 */
const takeScreen: ScreenTaker = (owner, rules) => {
  const own = commands.findIndex(({ router }) => router === owner);
  const wrap = own === -1 ? commands.at(-1) : commands[own - 1];
  if (wrap === undefined) return undefined;
  if (rules !== undefined) wrap.router.useRules(allRules(wrap.router.rules, rules));
  return (given, name) => {
    if (real[name].farEnd === undefined) return false;
    const record = given as CallRecord;
    const { shown, ...source }: CaughtSource = record.source;
    // The rest of an unfinished line will follow with no layout, and the command makes one record of the two.
    if (shown === 'start') real[name].write(record.message, 'ignore');
    else (wrap.beneath.all[name] as StreamTap).emit(copyOf(record, source));
    return true;
  };
};

/** Rebuilds a record, which may have been made by another installed copy of the package. */
function copyOf(record: CallRecord, source: CaughtSource): CallRecord {
  const { rank, args, message, time, context } = record.rendered();
  const copy = new CallRecord(source, rank, args, message, time, context);
  return record.isParsed ? copy.with({ parts: record.parts }) : copy;
}

function frameStreams(link: NonNullable<ReturnType<typeof findRunLink>>): void {
  commands = [];
  processState().takeScreen = takeScreen;
  // A worker's lines leave through its process's streams.
  const frame = isMainThread ? framer(link.word) : undefined;
  // Any other text is in none of the command's outputs, so the command has to read it.
  const isLogged = (data: unknown, owner: object | undefined): boolean =>
    commands.length > 0 && (commands[0]?.router === (owner ?? activeWrap()?.router) || isLaidOut(data));
  for (const name of ['stdout', 'stderr'] as const) {
    const end = link[name];
    real[name].farEnd = end && { ...end, frame: (data, owner) => (isLogged(data, owner) ? frame?.(data) : undefined) };
  }
}

/** The outputs of `own` for which a command has a different one of the same kind. */
function differing(own: Environment, flags: FlagValues): Variable[] {
  const values = own.forChildren();
  return own.variables.filter(
    (one) => namesOutput(one) && ![undefined, values[one.name]].includes(flags[one.option] as string),
  );
}

function startCommand(flags: FlagValues, start: Start, change: (options: Options) => void): void {
  const { logger } = new Environment(flags).use((options) => {
    change(options);
    // The command's logs stay where they are, in whatever folder the program runs.
    return fromFolder(findRunLink()?.configFolders?.[String(flags.config)], () => start(options));
  });
  if (flags.screen === 'off') removeScreens(Logger.routerOf(logger));
  commands.push(activeWrap());
}

/** Starts a wrap that only takes the records of `next`, and so leaves to it the outputs that both name. */
function startBeneath(flags: FlagValues, next: Environment, start: Start): void {
  const kept = differing(next, flags);
  startCommand(flags, start, (options) => {
    for (const one of next.variables) if (namesOutput(one) && !kept.includes(one)) delete options[one.option];
    if (options.config === undefined) delete options.watch;
    options.requests = false;
  });
}

function startAllBeneath(all: RunLink['commands'], last: Environment, start: Start): void {
  for (const [index, flags] of all.entries()) {
    const next = all[index + 1];
    startBeneath(flags, next === undefined ? last : new Environment(next), start);
  }
}

/** Starts the wraps of the commands that read this process, for a wrap with its `own` settings to follow. */
export function startOuterRuns(own: Environment, start: Start): void {
  const link = findRunLink();
  if (link === undefined) return;
  frameStreams(link);
  startAllBeneath(link.commands, own, start);
}

/** Starts the preload's wrap with the command's settings over the program's `own`. False if it needs one of its own. */
export function startUnderRun(own: Environment, start: Start): boolean {
  const link = findRunLink();
  const flags = link?.commands.at(-1);
  if (link === undefined || flags === undefined) return false;
  const extra = differing(own, flags);
  // A wrap has one config, and the command's flags are not for a pipeline.
  if (link.stdout === undefined || extra.some(({ option }) => option === 'config')) {
    startOuterRuns(own, start);
    return false;
  }
  frameStreams(link);
  startAllBeneath(link.commands.slice(0, -1), new Environment(flags), start);
  const ownOptions = new Environment({}, own.forChildren()).use((options) => options);
  startCommand(flags, start, (options) => {
    for (const { option } of extra) options[option] = [options[option], ownOptions[option]];
  });
  return true;
}
