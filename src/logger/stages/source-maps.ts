import type { Stage } from './stage';

/** Puts the stack frames in a message at their original positions. A shape's encoder does so for the error's own place. */
export const sourceMaps: Stage = ({ mapStacks }, next) =>
  mapStacks && ((record) => next(mapStacks(record.message) === record.message ? record : record.edited(mapStacks)));
