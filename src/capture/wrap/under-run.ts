// The preload's side of `tielog run`. A preloaded program writes its lines to the command's outputs itself, and frames
// what it shows, which the command then passes on untouched. So each line is laid out once, and is in each output once.

import { isMainThread } from 'node:worker_threads';
import { processState } from '../../core/process-state';
import { framer } from '../../host/stdio/frames';
import { findRunLink } from '../../host/stdio/run-link';
import { real } from '../../host/stdio/streams';
import { Logger } from '../../logger/logger';
import type { Router } from '../../logger/routes/router';
import { BUILT_IN_OUTPUTS } from '../../outputs/built-in';
import { isScreen } from '../streams/screen-state';
import { Environment, type Variable } from './environment';
import type { Wrap } from './state';
import type { WrappedConsole } from './wrap';

/** Whether a variable names an output other than the screen, or a config. */
export const namesOutput = ({ option, inner }: Variable): boolean =>
  inner === undefined && option !== 'screen' && (option === 'config' || BUILT_IN_OUTPUTS.has(option));

/** `--quiet` is for a config's screens too. */
export function removeScreens(router: Router): void {
  router.remove(router.routes.filter(isScreen));
}

/** Starts the wrap with the command's settings over the program's `own`. False if the program's stdout isn't the command's. */
export function startUnderRun(own: Environment, start: (options: Record<string, unknown>) => WrappedConsole): boolean {
  const link = findRunLink();
  if (link?.stdout === undefined) return false;
  const values = own.forChildren();
  const differing = own.variables.filter(
    (one) => namesOutput(one) && link.flags[one.option] !== undefined && link.flags[one.option] !== values[one.name],
  );
  // A wrap has one config. Unframed lines are laid out twice, but reach the outputs of both.
  if (differing.some(({ option }) => option === 'config')) return false;

  let router: Router | undefined;
  // A worker's lines leave through its process's streams.
  const frame = isMainThread ? framer(link.word) : undefined;
  // Another logger's lines, or a later wrap's, are in none of the command's outputs, so the command has to read them.
  const frames = (owner: object | undefined): boolean =>
    router !== undefined && router === (owner ?? (processState().wraps.at(-1) as Partial<Wrap> | undefined)?.router);
  for (const name of ['stdout', 'stderr'] as const) {
    const end = link[name];
    real[name].farEnd = end && { ...end, frame: (data, owner) => (frames(owner) ? frame?.(data) : undefined) };
  }

  const ownOptions = own.use((options) => options);
  const { logger } = new Environment(link.flags).use((options) => {
    for (const { option } of differing) options[option] = [options[option], ownOptions[option]];
    return start(options);
  });
  router = Logger.routerOf(logger);
  if (link.stdout.isQuiet) removeScreens(router);
  return true;
}
