// What to say of unknown tags, and of mistakes in the options that most programs don't give. It is loaded on demand.

import { nearest } from '../../config/check';
import { TielogError } from '../../core/errors';
import { LEVELS, RANK, severityOf } from '../../core/levels';
import { once } from '../../host/stdio/notices';
import { formats } from '../../layout/formats';
import type { TagToken } from '../../layout/parse';
import type { RoutePlan } from './plan';
import { SETS, type SecretRules } from './secret-rules';

/** The names that other loggers give to our tags. */
const THEIRS: Readonly<Record<string, string>> = {
  file: 'filename',
  msg: 'message',
  timestamp: 'stamp',
  datetime: 'stamp',
  host: 'hostname',
  function: 'subroutine',
  func: 'subroutine',
  module: 'package',
  name: 'category',
  logger: 'category',
  severity: 'level',
  lineno: 'line',
  meta: 'data',
  n: 'newline',
  reqId: 'context.requestId',
};

function adviceOn({ name }: TagToken): string {
  if (/^[YyMFZzeBbAa]$/.test(name)) return 'for the time, write %d and give its form in tformat';
  const near = Object.hasOwn(THEIRS, name)
    ? THEIRS[name]
    : nearest(
        name,
        [...formats.keys()].filter(({ length }) => length > 1),
      );
  if (near !== undefined) return `did you mean %{${near}}?`;
  return name.length === 1 ? 'write %% for a plain %' : `for a value, write %{context.${name}} or %{data.${name}}`;
}

export function unknownTag(token: TagToken): TielogError {
  return new TielogError(
    'EFORMAT',
    `there is no tag ${token.typed}, so it is printed as it stands; ${adviceOn(token)}`,
  );
}

/** On `pretty`, `moduleLevels`, `sample`, `redact` and `lookBack`. `all` are the settings of the routes that are on. */
export function remarksOnFeatures(
  plans: readonly RoutePlan[],
  others: readonly RoutePlan[],
  all: readonly RoutePlan['settings'][],
): string[] {
  const remarks: string[] = [];
  const usesPretty = ({ type, settings, options }: RoutePlan): boolean =>
    options.logTo !== 'raw' && Boolean(type.screen ?? settings.pretty);
  if (plans.some(({ givenPretty }) => givenPretty) && ![...plans, ...others].some(usesPretty))
    remarks.push(
      `pretty does nothing ${plans.some(({ type }) => type.screen) ? 'on a raw screen' : 'without a screen'}`,
    );
  for (const name of plans[0]?.passedOver ?? []) {
    if ([...plans, ...others].every(({ passedOver }) => passedOver.includes(name)))
      remarks.push(`${name} does nothing, because each output has a level of its own; give it beside that level`);
  }
  // Rules reach later outputs and wraps too. The key is not the message, which `remark` has yet to use as one.
  const misspelt = all.flatMap(({ redact }) => misspeltSets(redact));
  remarks.push(...misspelt.filter((message) => once(`rule ${message}`)));
  return [...remarks, ...remarksOnLookBack(all.filter(({ lookBack }) => lookBack))];
}

/** What to say of the rules that look like a misspelt set. They still hide their key, as `:path` does in HTTP/2. */
function misspeltSets(rules: SecretRules = []): string[] {
  return rules.flatMap((rule) => {
    if (typeof rule !== 'string' || SETS.includes(rule.toLowerCase())) return [];
    // Among other rules, `secrets` is likely meant as a key.
    const lacksColon = rules.length === 1 && SETS.includes(`:${rule}`);
    if (!lacksColon && !/^:.{2,12}$/.test(rule)) return [];
    const near = nearest(rule, SETS);
    return near
      ? `redact: '${rule}' is no set of rules, so it hides only a key of that name; did you mean '${near}'?`
      : [];
  });
}

function remarksOnLookBack(looking: readonly RoutePlan['settings'][]): string[] {
  const remarks: string[] = [];
  const [first] = looking;
  if (first === undefined) return remarks;
  if (looking.every(({ level, sample = 1, moduleLevels }) => level === RANK.debug && sample === 1 && !moduleLevels)) {
    remarks.push(
      "lookBack has nothing to keep, because the level is debug and every line is written; set level: 'info'",
    );
  } else if (looking.every(({ lookBackOn = RANK.error, minLevel }) => severityOf(lookBackOn) < minLevel)) {
    remarks.push(
      `lookBack writes nothing, because minLevel leaves out ${LEVELS[first.lookBackOn ?? RANK.error]} and worse`,
    );
  } else if (looking.every(({ lookBackOn, level }) => lookBackOn !== undefined && severityOf(lookBackOn) > level)) {
    remarks.push(
      `lookBackOn is milder than the level, so only ${LEVELS[first.level]} and worse bring out the kept lines`,
    );
  }
  return remarks;
}

interface OpenRoute {
  readonly plan: RoutePlan;
  shows(part: 'context'): boolean;
}

/** This depends on the logger's own tags too, so it is asked of open routes. */
export function remarksOnContext(routes: readonly OpenRoute[], others: readonly OpenRoute[]): string[] {
  const hasContext = ({ plan }: OpenRoute): boolean => Object.keys(plan.settings.context ?? {}).length > 0;
  const mayRead = ({ plan: { settings } }: OpenRoute): boolean =>
    Boolean(settings.filterMessage ?? settings.skipMessage);
  const isUsed = [...routes, ...others].filter(hasContext).some((route) => route.shows('context') || mayRead(route));
  return isUsed || !routes.some(hasContext)
    ? []
    : ["no output shows the context; put %{context} in the format, or use json: 'flat'"];
}
