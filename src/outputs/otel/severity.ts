import type { Level } from '../../core/levels';

/** The logs data model's numbers for syslog's levels. */
export const SEVERITY: Record<Level, number> = {
  debug: 5,
  info: 9,
  notice: 10,
  warning: 13,
  error: 17,
  critical: 18,
  alert: 19,
  emergency: 21,
  fatal: 21,
};
