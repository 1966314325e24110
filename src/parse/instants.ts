/** The pieces of a written time, by their strftime letters. */
export type TimeParts = Record<string, string | undefined>;

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
const MONTH_INDEX = new Map(MONTHS.map((name, index) => [name.slice(0, 3).toLowerCase(), index]));
const OFFSET = /^([-+])(\d\d?):?(\d\d)?$/;
const MINUTE = 60_000;
const DAY = 86_400_000;

/** Turns the parts of times into instants, in one zone. */
export class Instants {
  readonly #offsetAt: (time: number) => number;
  readonly latest: () => number;
  #minute = Number.NaN;
  #offset = 0;

  /**
   * `offsetAt` gives the zone's minutes east of UTC, by default the process's own. A time with no year is the latest
   * such time that is not after `latest`.
   */
  constructor(
    offsetAt = (time: number): number => -new Date(time).getTimezoneOffset(),
    latest = (): number => Date.now(),
  ) {
    this.#offsetAt = offsetAt;
    this.latest = latest;
  }

  /** Undefined if the parts name no day. */
  of(parts: TimeParts): number | undefined {
    const milliseconds = parts.L === undefined ? 0 : Number(parts.L.slice(0, 3).padEnd(3, '0')) || 0;
    if (parts.s !== undefined) return Number(parts.s) * 1000 + milliseconds;
    const name = (parts.b ?? parts.h ?? parts.B)?.slice(0, 3).toLowerCase();
    const month = name === undefined ? Number(parts.m) - 1 : (MONTH_INDEX.get(name) ?? Number.NaN);
    const day = Number.parseInt(parts.d ?? parts.e ?? parts.o ?? '', 10);
    const [monthIndex, date] = Number.isNaN(month + day) ? [0, Number(parts.j)] : [month, day];
    if (Number.isNaN(date)) return undefined;
    const afternoon = (parts.p ?? parts.P)?.toLowerCase() === 'pm' ? 12 : 0;
    const hour = Number(parts.H ?? parts.k ?? (Number(parts.I ?? parts.l ?? 0) % 12) + afternoon);
    const wallIn = (year: number): number =>
      Date.UTC(year, monthIndex, date, hour, Number(parts.M ?? 0), Number(parts.S ?? 0), milliseconds);
    const year = yearOf(parts);
    if (year !== undefined) return this.#fromWall(wallIn(year), parts.z ?? parts.Z);
    const latest = this.latest() + DAY;
    const thisYear = new Date(latest).getUTCFullYear();
    return this.#fromWall(wallIn(wallIn(thisYear) > latest ? thisYear - 1 : thisYear), parts.z ?? parts.Z);
  }

  #fromWall(wall: number, zone: string | undefined): number {
    if (zone === 'Z' || zone === 'UTC' || zone === 'GMT') return wall;
    const [, sign, hours, minutes = 0] = (zone && OFFSET.exec(zone)) || [];
    if (sign === undefined) return this.fromLocal(wall);
    return wall - (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
  }

  /** The instant at which the zone's clocks show this. An hour that they repeat is taken as the first of the two. */
  fromLocal(wall: number): number {
    if (Math.floor(wall / MINUTE) !== this.#minute) {
      const before = this.#offsetAt(wall - DAY);
      const holds = this.#offsetAt(wall - before * MINUTE) === before;
      this.#offset = holds ? before : this.#offsetAt(wall + DAY);
      this.#minute = Math.floor(wall / MINUTE);
    }
    return wall - this.#offset * MINUTE;
  }
}

/** POSIX puts the two-digit years from 69 up in the 1900s. */
export function yearOf({ Y, y, C }: TimeParts): number | undefined {
  if (Y !== undefined || y === undefined) return Y === undefined ? undefined : Number(Y);
  return Number(C ?? (Number(y) < 69 ? 20 : 19)) * 100 + Number(y);
}
