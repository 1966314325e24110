import type { RoutePlan } from '../routes/plan';
import type { Stage } from './stage';

/** Whether a route has places of their own for a record's data and error. */
export const takesParts = ({ settings, type }: RoutePlan): boolean =>
  typeof settings.json === 'string' || settings.pretty === true || (type.takes === 'parts' && !settings.json);

/** Takes the data and the error's stack out of the message, on a route that has other places for them. */
export const shape: Stage = ({ plan }, next) => (takesParts(plan) ? (record) => next(record.apart()) : undefined);
