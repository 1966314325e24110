import { wrapSettingsIn } from '../../capture/wrap/plan';
import { loadConfig } from '../../config/load-config';
import { inRange, LEVELS, type Level, NOTHING, RANK } from '../../core/levels';
import { CallRecord } from '../../core/record';
import { NO_CALL } from '../../core/source';
import { escapeControls, wantsColor } from '../../core/text/terminal-text';
import { warnOnce, warnOnStderr } from '../../host/stdio/notices';
import { real } from '../../host/stdio/streams';
import { paint } from '../../layout/colors';
import { planConfig } from '../../logger/configure';
import type { RoutePlan } from '../../logger/routes/plan';
import { remarksOn } from '../../logger/routes/remarks';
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
  moduleLevels: undefined,
  sample: undefined,
};

/** A line from the route itself, with its filters off and a list in place of its output. */
function sampleLine(plan: RoutePlan, rank: number): string {
  const entries: Entry[] = [];
  const router = new Router();
  // The other remarks are made of all the routes together.
  router.failures.handler = ({ code, message }) => code === 'EFORMAT' && warnOnce(escapeControls(message));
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
  const { moduleLevels = [], sample } = plan.settings;
  const modules = [...moduleLevels].map(([name, bound]) => `${name}=${bound === NOTHING ? 'nothing' : LEVELS[bound]}`);
  const besides = [modules.join(), sample === undefined ? '' : `sample ${sample}`]
    .filter(Boolean)
    .map((text) => `; ${text}`)
    .join('');
  if (levels.length === 0) return `${title}: switched off${besides}\n`;
  const show = (name: Level): string => (wantsColor(real.stdout.stream) ? paint(name, name) : name);
  return `${title}: ${levels.map(show).join(', ')}${besides}\n    ${sampleLine(plan, level).replaceAll('\n', '\n    ')}\n`;
}

/** Validates a config, the wrap's options too, and shows its routes with a Logger's defaults. */
export function checkConfig(file: string, { json }: Flags): number {
  const router = new Router();
  const config = planConfig(file, router);
  const { plans, locating } = config;
  const hasWrapOptions = Object.keys(wrapSettingsIn(config)).length > 0;
  locating(() => router.check(plans, []));
  for (const remark of remarksOn(plans)) warnOnStderr(escapeControls(remark));
  // The usual config for the preload names a screen or a file, and leaves the level to its default.
  const lacksLevel = ({ typeName, hasOwnLevel }: RoutePlan): boolean =>
    ['screen', 'file'].includes(typeName) && !hasOwnLevel && config.shared.level === undefined;
  if (!json && (hasWrapOptions || plans.some(lacksLevel))) {
    const other = `for the preload or wrapConsole, whose default level is debug, use tielog check --wrap ${file}`;
    warnOnStderr(escapeControls(`this is what a Logger would do; ${other}`));
  }
  if (json) print(`${JSON.stringify(loadConfig(file), null, 2)}\n`);
  else print(plans.map(describeRoute).join('') || `${file} is valid, but names no output\n`);
  return 0;
}
