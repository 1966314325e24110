import { doubtsAbout, idleOptions } from '../../config/option';
import { NOTHING } from '../../core/levels';
import { remarksOnOutput } from '../../outputs/output';
import { ROUTE_OPTIONS } from './options';
import type { RoutePlan } from './plan';
import type { Route } from './route';

const advice = () => require('./advice') as typeof import('./advice');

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
  const hasFeature = ({ givenPretty, passedOver, settings: { redact, lookBack } }: RoutePlan): boolean =>
    Boolean(givenPretty || redact || lookBack) || passedOver.length > 0;
  return plans.some(hasFeature) ? [...remarks, ...advice().remarksOnFeatures(plans, others, all)] : remarks;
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

/** The same for routes that have just opened. `plans` are theirs, without the rules that their logger adds. */
export function remarksOnRoutes(
  plans: readonly RoutePlan[],
  routes: readonly Route[],
  others: readonly Route[],
): string[] {
  const remarks = remarksOn(
    plans,
    others.map(({ plan }) => plan),
  );
  return plans.some(({ settings }) => settings.context)
    ? [...remarks, ...advice().remarksOnContext(routes, others)]
    : remarks;
}
