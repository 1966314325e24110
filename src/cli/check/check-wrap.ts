import { isDeepStrictEqual } from 'node:util';
import { Environment, type Variable } from '../../capture/wrap/environment';
import { CONFIG_WRAP_OPTIONS, type WrapSettings } from '../../capture/wrap/options';
import { planWrap, type WrapPlan, wrapSettingsIn } from '../../capture/wrap/plan';
import { checkValue } from '../../config/check';
import { regex } from '../../config/kinds';
import { LEVELS } from '../../core/levels';
import { escapeControls } from '../../core/text/terminal-text';
import { warnOnStderr } from '../../host/stdio/notices';
import type { RouteSettings } from '../../logger/routes/options';
import { type RoutePlan, WRAP_BASE } from '../../logger/routes/plan';
import { remarksOn } from '../../logger/routes/remarks';
import { Router } from '../../logger/routes/router';
import type { Flags } from '../arguments';
import { print } from '../print';
import { describeRoute, titleOf } from './check';

const LAYOUTS = ['format', 'messageLayout', 'prefix'];

const withRegexes = (_key: string, value: unknown): unknown => (value instanceof RegExp ? String(value) : value);

/** What the config puts in a variable's place: `the wrap`, or the titles of routes. */
function overriders({ option }: Variable, wrap: WrapPlan): string[] {
  const { config, defaults } = wrap;
  if (config === undefined) return [];
  const theirs = wrapSettingsIn(config);
  const own = option as keyof WrapSettings;
  if (own in theirs) return isDeepStrictEqual(theirs[own], wrap.own[own]) ? [] : ['the wrap'];
  const name = (LAYOUTS.includes(option) ? 'layout' : option) as keyof RouteSettings;
  if (!(name in defaults) || name === 'dieOnErrors') return [];
  // Rules of redaction add up, unless an output has its own.
  if (name === 'redact') return config.plans.filter((plan) => plan.own.redact !== undefined).map(titleOf);
  const differs = ({ settings }: RoutePlan): boolean =>
    !isDeepStrictEqual(settings[name], defaults[name]) ||
    (name === 'layout' && Boolean(settings.json) && !defaults.json);
  return config.plans.filter(differs).map(titleOf);
}

/** The wrap's own options that are not at their defaults, in words. */
function wrapOptions(settings: WrapSettings): Record<string, unknown> {
  const levels = Object.entries(settings.levels ?? {}).map(([source, rank]) => [source, LEVELS[rank]]);
  const shown = { ...settings, levels: levels.length > 0 ? Object.fromEntries(levels) : undefined };
  return Object.fromEntries(
    Object.entries(shown).filter(([name, value]) => name in CONFIG_WRAP_OPTIONS && value !== undefined),
  );
}

/** Shows what the preload would do with the present variables. A config given here stands for `TIELOG_CONFIG`. */
export function checkWrap(file: string | undefined, { json }: Flags): number {
  const environment = new Environment({ config: file });
  for (const complaint of environment.complaints.values()) warnOnStderr(escapeControls(complaint));
  const variables = environment.variables.filter(({ isFlag }) => !isFlag);
  const script = environment.find('script');
  if (script !== undefined) checkValue(regex, script.value, [script.name]);
  const wrap = environment.use(planWrap);
  const plans = [...wrap.plans, ...(wrap.config?.plans ?? [])];
  const check = () => new Router(WRAP_BASE).check(plans, []);
  environment.use(() => (wrap.config ? wrap.config.locating(check) : check()));
  for (const remark of remarksOn(plans)) warnOnStderr(escapeControls(remark));

  const rows = variables.map((variable) => ({
    name: variable.name,
    value: variable.kind.secret ? '***' : variable.value,
    overriddenFor: overriders(variable, wrap),
  }));
  const settings = wrapOptions(wrap.settings);
  if (json) {
    print(`${JSON.stringify({ variables: rows, wrap: settings, routes: plans.map(titleOf) }, withRegexes, 2)}\n`);
    return 0;
  }
  const lines = rows.map(({ name, value, overriddenFor }) => {
    const note = overriddenFor.length > 0 ? `  (the config overrides it for ${overriddenFor.join(', ')})` : '';
    return `${name}=${value}${note}`;
  });
  if (rows.length === 0) lines.push('no TIELOG_ variable is set');
  if (script !== undefined) lines.push(`only where the main script's path fits ${script.value}`);
  const words = Object.entries(settings).map(([name, value]) => `${name} ${JSON.stringify(value, withRegexes)}`);
  if (words.length > 0) lines.push(`wrap: ${words.join(', ')}`);
  print(`${lines.map(escapeControls).join('\n')}\n`);
  print(plans.map(describeRoute).join('') || 'no output is named, so console.log goes nowhere\n');
  return 0;
}
