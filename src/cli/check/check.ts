import { wrapSettingsIn } from '../../capture/wrap/plan';
import { loadConfig } from '../../config/load-config';
import { inRange, LEVELS, type Level, RANK } from '../../core/levels';
import { CallRecord } from '../../core/record';
import { NO_CALL } from '../../core/source';
import { wantsColor } from '../../core/terminal-text';
import { real } from '../../host/stdio/streams';
import { paint } from '../../layout/colors';
import { planConfig } from '../../logger/configure';
import type { RoutePlan } from '../../logger/routes/plan';
import { Router } from '../../logger/routes/router';
import type { Entry } from '../../outputs/output';
import type { Flags } from '../arguments';
import { print } from '../print';

const NO_FILTERS = {
  filterMessage: undefined,
  skipMessage: undefined,
  category: undefined,
  filterCaller: undefined,
  exceptCaller: undefined,
};

/** A line from the route itself, with its filters off and a list in place of its output. */
function sampleLine(plan: RoutePlan, rank: number): string {
  const entries: Entry[] = [];
  const router = new Router();
  const type = { options: undefined, open: () => ({ log: (entry: Entry) => entries.push(entry) }) };
  router.add([{ ...plan, type, settings: { ...plan.settings, ...NO_FILTERS } }]);
  const caller = { filename: 'src/app.js', line: 40, column: 3, subroutine: 'main', package: 'src/app' };
  router.dispatch(new CallRecord(NO_CALL, rank, [], 'a sample message').pinCaller(caller));
  return entries.map(({ message }) => message.trimEnd()).join('\n');
}

export function titleOf({ typeName, options, settings: { alias } }: RoutePlan): string {
  return `${typeName}${typeName === 'file' ? ` ${options.filename}` : ''}${alias === undefined ? '' : ` (${alias})`}`;
}

export function describeRoute(plan: RoutePlan): string {
  const { minLevel, level } = plan.settings;
  const title = titleOf(plan);
  const levels = LEVELS.filter((name) => name !== 'fatal' && inRange(RANK[name], minLevel, level));
  if (levels.length === 0) return `${title}: switched off\n`;
  const show = (name: Level): string => (wantsColor(real.stdout.stream) ? paint(name, name) : name);
  return `${title}: ${levels.map(show).join(', ')}\n    ${sampleLine(plan, level).replaceAll('\n', '\n    ')}\n`;
}

/** Validates a config, the wrap's options too, and shows its routes with a Logger's defaults. */
export function checkConfig(file: string, { json }: Flags): number {
  const router = new Router();
  const config = planConfig(file, router);
  const { plans, locating } = config;
  wrapSettingsIn(config);
  locating(() => router.check(plans, []));
  if (json) print(`${JSON.stringify(loadConfig(file), null, 2)}\n`);
  else print(plans.map(describeRoute).join('') || `${file} is valid, but names no output\n`);
  return 0;
}
