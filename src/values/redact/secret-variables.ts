// The values of the process's own secret variables, which `:secrets` hides wherever they appear.

import { existsSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { unescape as percentDecoded } from 'node:querystring';
import { ADDRESS_PASSWORD } from '../../core/mask';
import { UNREAD } from '../secrets';
import { isSecretField } from './secret-names';
import { BitSet } from './text/hints';
import type { Span } from './text/spans';

/** No form of secret is shorter either. */
export const SHORTEST = 8;
/** A shorter value of only letters, such as `postgres`, is likely to be in ordinary lines too. */
const SHORTEST_WORD = 16;
const NOT_SECRET = /^(?:OLD)?PWD$|_(?:FILE|PATH|DIR)$/i;
const IN_CONNECTION_STRING = /([;?& ](?:password|pwd|accountkey)=)[^;&\s]+/gi;

const isDistinctive = (value: string): boolean => value.length >= (/^\p{L}*$/u.test(value) ? SHORTEST_WORD : SHORTEST);

function isPath(value: string): boolean {
  try {
    return existsSync(value);
  } catch {
    return false; // Node's permission model forbids asking.
  }
}

/** The secrets that one variable holds. */
function secretsIn(name: string, value: string): string[] {
  if (NOT_SECRET.test(name)) return [];
  const passwords = [ADDRESS_PASSWORD, IN_CONNECTION_STRING]
    .flatMap((pattern) => [...value.matchAll(pattern)])
    .map(([hit, before = '']) => hit.slice(before.length))
    .flatMap((password) => [password, percentDecoded(password)]);
  if (!isSecretField(name, value) || !isDistinctive(value) || isPath(value)) return passwords.filter(isDistinctive);
  // A value of several lines may be logged one line at a time. An env file may have left quotes round it.
  const lines = value.split(/\r?\n|\\n/).filter((line) => !line.startsWith('-----'));
  const bare = lines.map((line) => line.trim().replace(/^(["'])(.*)\1$|^(?:Bearer|Basic) (.*)$/, '$2$3'));
  return [value, ...bare, ...passwords].filter(isDistinctive);
}

/** Base64 encodes three bytes at a time, so a value has three spellings. Each leaves out what its neighbours affect. */
function inBase64(value: string): string[] {
  const bytes = Buffer.from(value);
  return [0, 1, 2].map((before) =>
    Buffer.concat([Buffer.alloc(before), bytes])
      .toString('base64')
      .slice(Math.ceil((before * 4) / 3), Math.floor(((before + bytes.length) * 4) / 3)),
  );
}

/** The ways in which a value may be written. Percent-encoding is undone by the search itself, but for a form's `+`. */
function spellingsOf(value: string): string[] {
  const escaped = (text: string): string => JSON.stringify(text).slice(1, -1);
  const inspected = escaped(value).replaceAll('\\"', '"');
  return [
    value,
    escaped(value),
    escaped(escaped(value)),
    inspected,
    inspected.replaceAll("'", "\\'"),
    value.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replaceAll('"', '&quot;'),
    value.replaceAll(' ', '+'),
    ...inBase64(value),
  ];
}

/** Four characters are sampled at every fifth place, so one sample falls within the first eight of any value. */
const STRIDE = SHORTEST - 3;

const sampleAt = (text: string, at: number): number =>
  ((text.charCodeAt(at) << 9) ^
    (text.charCodeAt(at + 1) << 6) ^
    (text.charCodeAt(at + 2) << 3) ^
    text.charCodeAt(at + 3)) &
  0xffff;

/** Finds any number of texts in one pass, at a cost that doesn't depend on how many there are. */
class Needles {
  /** For each sample, a bit for each offset at which some needle has it. */
  readonly #offsets = new Uint8Array(0x10000);
  readonly #samples = new BitSet(0x10000);
  readonly #byStart = new Map<string, string[]>();

  add(needle: string): void {
    const start = needle.slice(0, SHORTEST);
    this.#byStart.set(start, [...new Set(this.#byStart.get(start)).add(needle)]);
    for (let offset = 0; offset < STRIDE; offset++) {
      const sample = sampleAt(needle, offset);
      this.#samples.add(sample);
      (this.#offsets[sample] as number) |= 1 << offset;
    }
  }

  find(text: string): Span[] | undefined {
    let spans: Span[] | undefined;
    for (let at = STRIDE - 1; at + 4 <= text.length; at += STRIDE) {
      const sample = sampleAt(text, at);
      if (!this.#samples.has(sample)) continue;
      const offsets = this.#offsets[sample] as number;
      for (let offset = 0; offsets >> offset !== 0; offset++) {
        if ((offsets & (1 << offset)) === 0) continue;
        const start = at - offset;
        for (const needle of this.#byStart.get(text.slice(start, start + SHORTEST)) ?? []) {
          if (!text.startsWith(needle, start)) continue;
          spans ??= [];
          spans.push({ start, end: start + needle.length, quote: '' });
        }
      }
    }
    return spans;
  }
}

// Node can't tell when a variable is set, and listing them takes as long as twenty log lines. They are listed before
// each of a program's first lines, which covers start-up, and after that as often as a small share of the time allows.
/** Start-up ends when this many names have been listed: 1,400 lines with 50 variables, or about 30 ms of work. */
const START_UP_NAMES = 100_000;
const SHARE_OF_TIME = 0.001;
/** How much unused time may be saved up, so that a burst of lines after a pause is covered too. */
const MOST_SAVED_MS = 2;
/** Every value is read this often. In between, only new variables and those that are secret or empty are. */
const FULL_READ_MS = 400;
/** Old values stay secret. This bounds the memory of a program that keeps replacing one. */
const MOST_VALUES = 2000;

/** The secrets of this thread's environment. They are in private fields, so logging this object can't show them. */
class SecretVariables {
  /** One of them could be logged as a number. */
  hasNumber = false;
  /** How many times they have been read. */
  reads = 0;
  #needles: Needles | undefined;
  #count = 0;
  readonly #values = new Map<string, string>();
  /** The variables whose values are read each time. */
  readonly #watched = new Set<string>();
  #namesListed = 0;
  #savedMs = MOST_SAVED_MS;
  #readAt = 0;
  #fullyReadAt = 0;
  #wait = 0;

  find(text: string): Span[] | undefined {
    return text.length < SHORTEST ? undefined : this.#needles?.find(text);
  }

  /** Looks for new values, if it is time to. */
  refresh(now: number): void {
    const elapsed = Math.abs(now - this.#readAt);
    if (elapsed < this.#wait) return;
    const began = performance.now();
    const isFull = Math.abs(now - this.#fullyReadAt) >= FULL_READ_MS;
    this.#read(isFull);
    if (isFull) this.#fullyReadAt = now;
    this.#readAt = now;
    this.#namesListed += this.#values.size + 20; // A listing's fixed cost is about that of twenty names.
    if (this.#namesListed < START_UP_NAMES) return;
    const saved = Math.min(this.#savedMs + elapsed * SHARE_OF_TIME, MOST_SAVED_MS) - (performance.now() - began);
    this.#savedMs = Math.max(saved, -FULL_READ_MS * SHARE_OF_TIME);
    this.#wait = -this.#savedMs / SHARE_OF_TIME;
  }

  #read(isFull: boolean): void {
    this.reads++;
    if (this.#count > MOST_VALUES + this.#values.size) {
      this.#needles = undefined;
      this.#count = 0;
      this.#values.clear();
    }
    for (const name of Object.getOwnPropertyNames(process.env)) {
      if (!isFull && this.#values.has(name) && !this.#watched.has(name)) continue;
      const value = String(process.env[name]);
      if (value === this.#values.get(name)) continue;
      this.#values.set(name, value);
      if (value === '' || value.includes('://') || isSecretField(name, UNREAD)) this.#watched.add(name);
      for (const secret of new Set(secretsIn(name, value))) this.#learn(secret);
    }
  }

  #learn(secret: string): void {
    this.#needles ??= new Needles();
    for (const spelling of new Set(spellingsOf(secret))) this.#needles.add(spelling);
    this.#count++;
    this.hasNumber ||= /^\d+$/.test(secret);
  }
}

export const secretVariables = new SecretVariables();
