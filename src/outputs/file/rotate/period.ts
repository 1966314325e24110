import { offsetAt } from '../../../layout/zone';

// A wall time is what a zone's clocks show, as the milliseconds at which UTC's clocks show the same.

export const ROTATIONS = ['hourly', 'daily', 'weekly', 'monthly'] as const;
export type Rotation = (typeof ROTATIONS)[number];

export const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Weeks begin on Monday, and 1970 began three days after one. */
const A_MONDAY = -3 * DAY;
const LENGTHS = { hourly: HOUR, daily: DAY, weekly: 7 * DAY };

export const wallAt = (time: number, zone: string | undefined): number => time + offsetAt(time, zone) * MINUTE;

/** The instants that a wall time may stand for, the later first. There are two around a change of the clocks. */
export function instantsAt(wall: number, zone: string | undefined): number[] {
  const offsets = new Set([offsetAt(wall - DAY, zone), offsetAt(wall + DAY, zone)]);
  return [...offsets].map((offset) => wall - offset * MINUTE).sort((one, other) => other - one);
}

/** The wall times at which the period around `wall` begins, and the next one does. */
function boundsOf(rotation: Rotation, wall: number): [start: number, end: number] {
  if (rotation === 'monthly') {
    const date = new Date(wall);
    const firstOf = (ahead: number): number => Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + ahead);
    return [firstOf(0), firstOf(1)];
  }
  const length = LENGTHS[rotation];
  const start = A_MONDAY + Math.floor((wall - A_MONDAY) / length) * length;
  return [start, start + length];
}

function labelOf(rotation: Rotation, start: number): string {
  return new Date(start).toISOString().slice(0, (rotation === 'hourly' ? 'YYYY-MM-DDTHH' : 'YYYY-MM-DD').length);
}

/** One hour, day, week or month of `rotate`. */
export interface Period {
  /** Rises with time, and tells the two passes of a repeated hour apart. */
  readonly id: number;
  /** As it stands in a file's name. */
  readonly label: string;
  /** An instant in it. */
  readonly time: number;
}

export function periodAt(time: number, rotation: Rotation, zone: string | undefined): Period {
  const wall = wallAt(time, zone);
  const [start] = boundsOf(rotation, wall);
  return { id: rotation === 'hourly' ? time - (wall - start) : start, label: labelOf(rotation, start), time };
}

/** When the period with this label ends. Undefined if the rotation has no such period. */
export function endOfPeriod(label: string, rotation: Rotation, zone: string | undefined): number | undefined {
  const wall = Date.parse(label.includes('T') ? `${label}:00Z` : label);
  if (Number.isNaN(wall)) return undefined;
  const [start, end] = boundsOf(rotation, wall);
  if (labelOf(rotation, start) !== label) return undefined;
  return instantsAt(end, zone).find((time) => wallAt(time - 1, zone) < end);
}
