import { kind, word } from '../config/kinds';

// Throughout, an undefined zone is the process's own.

const clocks = new Map<string, Intl.DateTimeFormat>();

function clockOf(timeZone: string): Intl.DateTimeFormat {
  const clock = clocks.get(timeZone) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  clocks.set(timeZone, clock);
  return clock;
}

export const timezone = kind("UTC or an IANA name such as 'Europe/Berlin'", (value) => {
  const name = word.parse(value);
  if (name === undefined || name.toUpperCase() === 'UTC') return name?.toUpperCase();
  try {
    return clockOf(name).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
});

/** Minutes east of UTC at an instant. */
export function offsetAt(time: number, zone: string | undefined): number {
  if (zone === undefined) return -new Date(time).getTimezoneOffset();
  if (zone === 'UTC') return 0;
  const [, sign = '', hours = 0, minutes = 0] = /GMT([-+])(\d+):(\d+)/.exec(clockOf(zone).format(time)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
