import { LEVELS, NOTHING, RANK, severityOf } from '../../core/levels';
import type { RoutePlan } from './plan';

/** These outputs make fields of a record's data themselves. */
const HAVE_FIELDS = ['dbi', 'otel', 'otlp'];

/** What to say of the options that do nothing on any of these routes. One beside the outputs need not suit them all. */
export function idleOptions(plans: readonly RoutePlan[]): string[] {
  const all = plans.map(({ settings }) => settings).filter(({ level }) => level !== NOTHING);
  const looking = all.filter(({ lookBack }) => lookBack);
  const remarks: string[] = [];
  for (const [option, needed] of [
    ['lookBackOn', 'lookBack'],
    ['repeatWindow', 'maxRepeats'],
    ['jsonKeys', 'json'],
  ] as const) {
    const given = all.filter((settings) => settings[option] !== undefined);
    if (given.length > 0 && given.every((settings) => settings[needed] === undefined || settings[needed] === false))
      remarks.push(`${option} does nothing without ${needed}`);
  }
  const bounded = plans.filter(({ settings }) => settings.maxRecord !== undefined && settings.level !== NOTHING);
  if (
    bounded.length > 0 &&
    bounded.every(({ settings, typeName }) => !settings.json && !HAVE_FIELDS.includes(typeName))
  )
    remarks.push('maxRecord does nothing without json');
  const [first] = looking;
  if (first === undefined) return remarks;
  if (looking.every(({ level }) => level === RANK.debug)) {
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
