import type { CallRecord } from '../../core/record';
import type { Stage } from './stage';

/** A frame begins a line with its indent or its colour. */
const mayHaveFrames = (record: CallRecord): boolean => record.hasControls || record.message.charCodeAt(0) === 0x20;

/** Puts the stack frames in a message at their original positions. A shape's encoder does so for the error's own place. */
export const sourceMaps: Stage = ({ mapStacks }, next) =>
  mapStacks &&
  ((record) =>
    next(mayHaveFrames(record) && mapStacks(record.message) !== record.message ? record.edited(mapStacks) : record));
