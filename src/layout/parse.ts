import { TielogError } from '../core/errors';

/** The printf attributes of a tag. */
export interface Attributes {
  readonly left: boolean;
  readonly zeros: boolean;
  readonly width: number;
  readonly precision: number | undefined;
}

export interface TagToken {
  /** A letter or a long name. */
  readonly name: string;
  /** How it stood in the layout, which is what an unknown tag prints. */
  readonly typed: string;
  readonly attributes?: Attributes | undefined;
}

/** Literal text, or a tag. */
export type Token = string | TagToken;

/** Far beyond any column, and small enough that a typing error can't fill the memory. */
export const WIDEST = 65_536;

const TAG = /%%|%([-0]{0,4})([1-9]\d*)?(?:\.(\d+))?(?:([A-Za-z])|\{([^{}%\s]+)\})/g;

/** Cuts a layout into text and tags. Whatever is not a tag is text. */
export function parseLayout(layout: string): Token[] {
  const tokens: Token[] = [];
  let from = 0;
  for (const match of layout.matchAll(TAG)) {
    const [typed, flags = '', width, precision, letter, long] = match;
    tokens.push(layout.slice(from, match.index));
    from = match.index + typed.length;
    const name = letter ?? long;
    if (name === undefined) {
      tokens.push('%');
      continue;
    }
    if (Number(width) > WIDEST) throw new TielogError('ELIMIT', `the tag ${typed} is wider than ${WIDEST} characters`);
    const attributes = {
      left: flags.includes('-'),
      zeros: flags.includes('0'),
      width: Number(width ?? 0),
      precision: precision === undefined ? undefined : Number(precision),
    };
    tokens.push({ name, typed, attributes: width === undefined && precision === undefined ? undefined : attributes });
  }
  tokens.push(layout.slice(from));
  return tokens.filter((token) => token !== '');
}

export function isTag(token: Token): token is TagToken {
  return typeof token !== 'string';
}

const SURROGATE = /[\ud800-\udfff]/;

/** Cuts and pads as printf's `%s` does, counting characters so that none is cut in half. */
export function fit(value: string, { left, zeros, width, precision }: Attributes): string {
  const characters = SURROGATE.test(value) ? [...value].slice(0, precision) : value.slice(0, precision);
  const kept = typeof characters === 'string' ? characters : characters.join('');
  const missing = Math.max(0, width - characters.length);
  if (left) return kept + ' '.repeat(missing);
  return zeros ? kept.replace(/^(?:-(?=\d))?/, `$&${'0'.repeat(missing)}`) : ' '.repeat(missing) + kept;
}

export const tagNamesIn = (tokens: readonly Token[]): string[] => tokens.filter(isTag).map(({ name }) => name);
