import { doubtsAbout, idleOptions } from '../../config/option';
import { LEVELS, NOTHING, RANK, severityOf } from '../../core/levels';
import { once } from '../../host/stdio/notices';
import { remarksOnOutput } from '../../outputs/output';
import { ROUTE_OPTIONS } from './options';
import type { RoutePlan } from './plan';
import type { Route } from './route';
import { misspeltSets } from './secret-rules';

/**
 * What to say of doubtful values, and of options that do nothing on any of these routes. An option beside the outputs
 * need not suit them all. `others` are the logger's earlier routes.
 */
export function remarksOn(plans: readonly RoutePlan[], others: readonly RoutePlan[] = []): string[] {
  const all = plans
    .map((plan) => ({
      ...plan.settings,
      pretty: plan.settings.pretty || (plan.type.screen && plan.givenPretty),
      typeName: plan.typeName,
      replacedBy: replacementOf(plan),
    }))
    .filter(({ level, moduleLevels }) => level !== NOTHING || moduleLevels);
  const idle = all.map((settings) => idleOptions(ROUTE_OPTIONS, settings));
  const isUsed = (name: string): boolean => all.some((settings, index) => name in settings && !idle[index]?.has(name));
  const unused = [...new Map(idle.flatMap((reasons) => [...reasons]))]
    .filter(([name]) => !isUsed(name))
    .map(([name, why]) => `${name} does nothing ${why}`);
  const remarks = [
    ...plans.flatMap(({ typeName, type, options }) => remarksOnOutput(typeName, type, options)),
    ...unused,
  ];
  const doubts = plans.flatMap(({ type, options, settings }) => [
    ...doubtsAbout(ROUTE_OPTIONS, settings),
    ...doubtsAbout(type.options ?? {}, options),
  ]);
  remarks.push(...new Set(doubts));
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

/**
 * What takes the place of a route's layout. A layout that an output with its own `json` merely inherits doesn't count,
 * since it may be meant for later outputs.
 */
function replacementOf({ settings, own, givenPretty, type }: RoutePlan): 'json' | 'pretty' | undefined {
  const name = settings.pretty && givenPretty === true ? 'pretty' : settings.json ? 'json' : undefined;
  if (name === undefined || type.defaultJson || type.routeDefaults?.json) return undefined;
  return own[name] === undefined || own.layout !== undefined ? name : undefined;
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

/** The remarks on routes that have just opened. Those on the context depend on the logger's own tags too. */
export function remarksOnRoutes(
  plans: readonly RoutePlan[],
  routes: readonly Route[],
  others: readonly Route[],
): string[] {
  const otherPlans = others.map(({ plan }) => plan);
  return [...remarksOn(plans, otherPlans), ...remarksOnContext(routes, others)];
}

function remarksOnContext(routes: readonly Route[], others: readonly Route[]): string[] {
  const hasContext = ({ plan }: Route): boolean => Object.keys(plan.settings.context ?? {}).length > 0;
  const mayRead = ({ plan: { settings } }: Route): boolean => Boolean(settings.filterMessage ?? settings.skipMessage);
  const isUsed = [...routes, ...others].filter(hasContext).some((route) => route.shows('context') || mayRead(route));
  return isUsed || !routes.some(hasContext)
    ? []
    : ["no output shows the context; put %{context} in the format, or use json: 'flat'"];
}
