import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { offsetAt } from './zone';

/** C's `%Z`, such as `CEST`. Intl has these only by locale, so they come from the system's zone files. */
export function zoneAbbreviation(time: number, zone: string | undefined): string {
  const offset = offsetAt(time, zone);
  const name = zone ?? (process.env.TZ === undefined ? '/etc/localtime' : process.env.TZ.replace(/^:/, '') || 'UTC');
  const periods = periodsOf(name).filter((period) => period.offset === offset * 60);
  const period = periods.findLast(({ start }) => start <= time / 1000) ?? periods[0];
  if (period !== undefined) return period.abbreviation;
  if (offset === 0) return 'UTC';
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  const east = Math.abs(offset);
  return `${offset < 0 ? '-' : '+'}${two(east / 60)}${east % 60 ? two(east % 60) : ''}`;
}

interface Period {
  start: number;
  offset: number;
  abbreviation: string;
}

const zoneFiles = new Map<string, Period[]>();

function periodsOf(name: string): Period[] {
  let periods = zoneFiles.get(name);
  if (periods === undefined) {
    try {
      periods = readZoneFile(readFileSync(resolve(process.env.TZDIR ?? '/usr/share/zoneinfo', name)));
    } catch {
      periods = [];
    }
    zoneFiles.set(name, periods);
  }
  return periods;
}

/** Reads the second, 64-bit, block of a TZif file (RFC 8536). */
function readZoneFile(file: Buffer): Period[] {
  const HEADER = 44;
  const header = file.indexOf('TZif', HEADER);
  const changes = file.readUInt32BE(header + 32);
  const starts = header + HEADER;
  const types = starts + changes * 9;
  const names = types + file.readUInt32BE(header + 36) * 6;
  const period = (start: number, type: number): Period => {
    const name = names + file.readUInt8(types + type * 6 + 5);
    const abbreviation = file.toString('latin1', name, file.indexOf(0, name));
    return { start, offset: file.readInt32BE(types + type * 6), abbreviation };
  };
  const later = Array.from({ length: changes }, (_, index) =>
    period(Number(file.readBigInt64BE(starts + index * 8)), file.readUInt8(starts + changes * 8 + index)),
  );
  return [period(Number.NEGATIVE_INFINITY, 0), ...later];
}
