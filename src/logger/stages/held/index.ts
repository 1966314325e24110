import type { Stage } from '../stage';

export const repeats: Stage = (route, next) => {
  const { maxRepeats } = route.plan.settings;
  if (!maxRepeats) return undefined;
  const { Repeats } = require('./repeats') as typeof import('./repeats');
  return new Repeats(route, maxRepeats, next).write;
};

export const lookBack: Stage = (route, next) => {
  const length = route.plan.settings.lookBack;
  if (!length) return undefined;
  return (require('./look-back') as typeof import('./look-back')).lookBack(route, length, next);
};
