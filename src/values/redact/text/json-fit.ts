import { literalEnd } from './literals';
import { hide, merged, type Span } from './spans';

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The stretch of a text that is one JSON object or list, if there is one. */
function jsonIn(text: string): [start: number, end: number] | undefined {
  const stretches = ['{}', '[]'].map((pair): [number, number] => [
    text.indexOf(pair[0] as string),
    text.lastIndexOf(pair[1] as string) + 1,
  ]);
  // In prose, `[12]` is no list.
  const isMeant = (part: string): boolean => part.includes('"') || part === text.trim();
  return stretches
    .sort(([one], [other]) => one - other)
    .find(([start, end]) => start !== -1 && isMeant(text.slice(start, end)) && isJson(text.slice(start, end)));
}

/** The part of a span inside a string, widened to whole escapes. */
function insideString(text: string, open: number, close: number, spans: readonly Span[]): Span[] {
  let at = open + 1;
  const step = (): number => (text[at] !== '\\' ? 1 : text[at + 1] === 'u' ? 6 : 2);
  return spans.flatMap((span) => {
    while (at < close && at + step() <= span.start) at += step();
    const start = at;
    while (at < close && at < span.end) at += step();
    return at > start ? { start, end: at, quote: '' } : [];
  });
}

/**
 * The hits of regexes, such that JSON in the text stays valid. Where a mark in a hit's place would break it, what the
 * hit has of each string, number and word is hidden, and the punctuation is kept.
 */
export function fitToJson(text: string, hits: readonly Span[]): readonly Span[] {
  const [from, to] = jsonIn(text) ?? [];
  if (from === undefined || to === undefined) return hits;
  const all = merged(hits);
  const clipped = (low: number, high: number): Span[] =>
    all
      .map((span) => ({ ...span, start: Math.max(span.start, low), end: Math.min(span.end, high) }))
      .filter(({ start, end }) => end > start);
  const inside = clipped(from, to);
  if (isJson(hide(text.slice(0, to), inside).slice(from))) return hits;

  const fitted = [...clipped(0, from), ...clipped(to, text.length)];
  const token = /"|[\w.+-]+/g;
  token.lastIndex = from;
  let first = 0;
  for (let match = token.exec(text); match !== null && match.index < to; match = token.exec(text)) {
    const start = match.index;
    if (match[0] === '"') token.lastIndex = literalEnd(text, start) + 1;
    const end = token.lastIndex;
    while (first < inside.length && (inside[first] as Span).end <= start) first++;
    let last = first;
    while (last < inside.length && (inside[last] as Span).start < end) last++;
    if (last === first) continue;
    const { end: hitEnd, keeps = 0 } = inside[last - 1] as Span;
    const kept = hitEnd + keeps === end ? keeps : 0;
    if (match[0] !== '"') fitted.push({ start, end: end - kept, quote: '"', keeps: kept });
    else for (const span of insideString(text, start, end - 1, inside.slice(first, last))) fitted.push(span);
  }
  return fitted;
}
