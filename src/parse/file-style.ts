import { FORMATS } from './formats';
import { type Instants, yearOf } from './instants';
import { parseObject } from './json-line';
import type { LineReader, ParsedLine } from './line';
import { isStackPart } from './stack-lines';
import {
  endOf,
  findLevelColumn,
  findStamp,
  isOpenAfter,
  levelNear,
  patternLike,
  type SampledLine,
  type StampPlace,
  stampFinder,
} from './stamped-text';
import type { Stamp } from './stamps';
import { unwrap, WRAPPERS, type Wrapper } from './wrappers';

// A file's first lines settle which kinds of line begin its entries. A later line of another kind is then part of the
// entry before it, however much it looks like a log line.

type Read = (line: string) => ParsedLine | undefined;

/** How one file's lines are read. */
export interface FileStyle {
  /** If there is one, each line inside it is read by itself, since it may be any program's. */
  readonly wrapper: Wrapper | undefined;
  /** The kinds of line that begin an entry, in the order in which they are tried. */
  readonly kinds: readonly Read[];
}

/** A kind of line. */
interface Kind {
  readonly read: Read;
  /** Other text has such lines too, so it takes many of them to make a log. */
  readonly isWeak?: boolean;
}

/** A kind, and the lines of the sample that are of it, by their index. */
interface Candidate extends Kind {
  readonly lines: ReadonlyMap<number, ParsedLine>;
}

/** The wrapper that most of the lines have. */
function wrapperOf(lines: readonly string[]): Wrapper | undefined {
  const objects = lines.map((line) => (line[0] === '{' ? parseObject(line) : undefined));
  const others = lines.filter((line) => !isStackPart(line)).length;
  return WRAPPERS.find((wrapper) => {
    const fitting = lines.filter((line, at) => unwrap(wrapper, line, objects[at]) !== undefined);
    const proven = fitting.filter((line) => wrapper.proof?.test(line) !== false);
    return proven.length > 0 && fitting.length >= others / 3 && proven.length >= fitting.length / 4;
  });
}

/** Each costs a regex, and a log has only a few. */
const MOST_STAMP_KINDS = 12;

/** Each way in which some line has its stamp. */
function stampedKinds(lines: readonly string[], reader: LineReader): Kind[] {
  const places = new Map<string, [string, StampPlace]>();
  for (const line of lines) {
    const place = places.size < MOST_STAMP_KINDS ? findStamp(line, false) : undefined;
    const pattern = place && patternLike(line, place);
    if (place && pattern) places.set(pattern + place.stamp.form.sample, [pattern, place]);
  }
  return [...places.values()].map(([pattern, example]) => {
    const { strength } = example.stamp.form;
    const find = stampFinder(pattern, example);
    const sampled = lines.flatMap((line): SampledLine[] => {
      const place = find(line);
      return place === undefined || isOpenAfter(line, place)
        ? []
        : [[line, endOf(line, place), levelNear(line, place)?.rank]];
    });
    const column = findLevelColumn(sampled);
    const read: Read = (line) => {
      const place = find(line);
      return place && reader.stamped(line, place, column);
    };
    // A table of dates is no log.
    const isWeak = example.lead > 0 || strength !== 'strong';
    return { read: strength === 'date alone' ? (line) => withLevel(read(line)) : read, isWeak };
  });
}

/**
 * The style of a file that begins with these lines, which have no terminal codes, or undefined if they are no log.
 * `isTaken` tells the lines that the caller can read already, which are then neither for nor against any kind.
 */
export function styleOf(
  sample: readonly string[],
  reader: LineReader,
  isTaken: (line: string) => boolean,
): FileStyle | undefined {
  const wrapper = wrapperOf(sample);
  if (wrapper !== undefined) return { wrapper, kinds: [] };
  const lines = sample.filter((line) => !isTaken(line) && !isStackPart(line.replace(/^ {1,4}(?=[A-Z]{3}|\d)/, '')));
  const candidate = ({ read, isWeak }: Kind): Candidate => {
    const parsed = lines.map((line, at) => [at, read(line)] as const);
    return {
      read,
      isWeak,
      lines: new Map(parsed.filter((pair): pair is [number, ParsedLine] => pair[1] !== undefined)),
    };
  };
  const isLog = ({ lines: own, isWeak }: Candidate): boolean => {
    const [first] = own.keys();
    if (first === undefined) return false;
    // A banner before the first entry doesn't count against a kind that has shown itself several times.
    const share = own.size / (lines.length - (own.size > 2 ? first : 0));
    return isWeak ? share >= 0.5 : share >= 0.2 || first === 0;
  };
  const all = [
    ...FORMATS.map((format) => candidate({ read: (line) => reader.format(format, line), isWeak: format.isWeak })),
    candidate({ read: (line) => reader.logfmt(line) }),
    ...stampedKinds(lines, reader).map(candidate),
  ];
  const [main] = all.filter(isLog).sort((one, other) => other.lines.size - one.lines.size);
  const chosen = all.filter((one) => main !== undefined && goesWith(main, one));

  // Lines with a level but no stamp begin entries only if they clearly outnumber the other kinds.
  const levelled = candidate({ read: (line) => (isIndented(line) ? undefined : withLevel(reader.read(line))) });
  const further = [...levelled.lines.values()].filter(({ stamp, known }) => (stamp ?? known) === undefined).length;
  const isRule = further > 2 * (main?.lines.size ?? 0) && further > sample.filter(isTaken).length;
  if (isRule && isLog({ ...levelled, isWeak: !levelled.lines.has(0) })) chosen.push(levelled);
  return chosen.length === 0 ? undefined : { wrapper: undefined, kinds: chosen.map(({ read }) => read) };
}

const isIndented = (line: string): boolean => /^(?: {2}|\t)/.test(line);
const withLevel = (line: ParsedLine | undefined): ParsedLine | undefined =>
  line?.rank === undefined ? undefined : line;

/** Whether a kind is used beside the commonest: it reads some of the same lines, or it is another logger's in the same file. */
function goesWith(main: Candidate, { lines, isWeak }: Candidate): boolean {
  if ([...lines.keys()].some((at) => main.lines.has(at)))
    return lines === main.lines || !isWeak || main.isWeak === true;
  return (
    !isWeak &&
    lines.size >= Math.max(2, main.lines.size / 20) &&
    [...lines.values()].every(({ rank }) => rank !== undefined)
  );
}

const DAY = 86_400_000;
const PART_NAMES: Readonly<Record<string, string>> = { d: 'day', m: 'month', y: 'year' };

/** Which order a file's dates have. `doubt` says what was assumed, if the stamps allow another reading. */
export function dateOrderOf(
  stamps: readonly Stamp[],
  instants: Instants,
): { order: string; doubt?: string } | undefined {
  const form = stamps.find((stamp) => stamp.form.orders.length > 0)?.form;
  if (form === undefined) return undefined;
  const texts = stamps.filter((stamp) => stamp.form === form).map(({ text }) => text);
  const latest = instants.latest() + DAY;
  const readings = form.orders.map((order) => {
    const parts = texts.map((text) => form.partsOf(text, order) ?? {});
    const times = parts.map((one) => instants.of(one) ?? latest);
    const longestGap = times.reduce((most, time, at) => Math.max(most, Math.abs(time - (times[at - 1] ?? time))), 0);
    const age = Math.abs(new Date(latest).getUTCFullYear() - (yearOf(parts[0] ?? {}) ?? 0));
    return {
      order,
      times,
      longestGap,
      age,
      isValid: parts.every((one) => one.order === order || one.order === undefined),
    };
  });
  type Choice = (typeof readings)[number];
  const those = (all: Choice[], test: (one: Choice) => boolean): Choice[] => (all.some(test) ? all.filter(test) : all);
  const possible = those(
    those(readings, ({ isValid }) => isValid),
    ({ times }) => times.every((time) => time <= latest),
  );
  // With the wrong order, a log leaps by a month or a year at midnight.
  const left = those(possible, ({ longestGap }) => longestGap <= 2 * DAY);
  const isRecent = ({ times }: Choice): number => Number(latest - (times.at(-1) as number) < 3 * DAY);
  const [best, ...others] = left.sort(
    (one, other) =>
      Math.round((one.longestGap - other.longestGap) / DAY) || one.age - other.age || isRecent(other) - isRecent(one),
  ) as [Choice, ...Choice[]];
  const { order } = best;
  const at = best.times.findIndex((time, index) => others.some(({ times }) => times[index] !== time));
  if (at === -1) return { order };
  return { order, doubt: `${texts[at]} is taken as ${[...order].map((letter) => PART_NAMES[letter]).join('/')}` };
}
