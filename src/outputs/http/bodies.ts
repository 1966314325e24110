import { withoutLineEnd } from '../../core/text/terminal-text';
import { jsonRequest } from '../otel/json';
import { type Item, linesOf, TooLarge } from '../remote/transport';
import type { HttpAnswer } from './client';
import { bulkAnswers, bulkRequest, type ItemAnswer } from './elasticsearch';

/** Which body to send, as plain data. `resource` is a JSON object. */
export type BodySettings =
  | { readonly name: 'lines' | 'array' | 'slack' | 'elasticsearch' }
  | { readonly name: 'http/json' | 'http/protobuf'; readonly resource: string };

/** One way to put a batch in a request. */
export interface Body {
  readonly contentType: string;
  readonly batchBytes: number;
  /** The most lines in a batch. Default: no limit. */
  readonly batchLines?: number;
  /** How many bytes of an answer are read, if more than a message needs. */
  readonly longestAnswer?: number;
  /** Bytes may be written in `room`. */
  write(items: readonly Item[], room: Buffer): string | Uint8Array;
  /** An answer's body as text, where it may be binary. */
  textOf?(answer: HttpAnswer): string;
  /** What a successful answer says of each line, or undefined if all were taken. */
  itemAnswers?(bytes: Buffer, count: number): ItemAnswer[] | undefined;
}

/** Well under 1 MiB, which is the usual limit of a proxy or a collector. */
export const BATCH_BYTES = 512 * 1024;

const lines: Body = {
  contentType: 'application/x-ndjson',
  batchBytes: BATCH_BYTES,
  write: linesOf,
};

function isJsonObject(text: string): boolean {
  try {
    return text.startsWith('{') && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}

/** A payload marks a line as text, however much it looks like JSON. */
function element({ line, payload }: Item): string {
  const text = withoutLineEnd(line);
  return payload === '' && isJsonObject(text) ? text : JSON.stringify(text);
}

const array: Body = {
  contentType: 'application/json',
  batchBytes: BATCH_BYTES,
  // Datadog takes at most this many entries in an array.
  batchLines: 1000,
  write: (items) => `[${items.map(element).join(',')}]`,
};

const elasticsearch: Body = {
  contentType: 'application/x-ndjson',
  batchBytes: BATCH_BYTES,
  // Each failed line may come back with a long reason.
  longestAnswer: 64 * BATCH_BYTES,
  write: bulkRequest,
  itemAnswers: bulkAnswers,
};

/** Slack cuts a longer text short, and still answers that all is well. */
const SLACK_CHARACTERS = 40_000;
/** Escaping stops `<!channel>` and `<url|label>`. These stop markup, and links and previews made of bare addresses. */
const SLACK_AS_TEXT = { mrkdwn: false, parse: 'none', unfurl_links: false, unfurl_media: false };

const slack: Body = {
  contentType: 'application/json',
  batchBytes: SLACK_CHARACTERS,
  write(items) {
    const escaped = linesOf(items).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
    const text = withoutLineEnd(escaped);
    if (text.length > SLACK_CHARACTERS)
      throw new TooLarge(new Error(`a Slack message holds at most ${SLACK_CHARACTERS} characters`));
    // Slack refuses an empty text.
    return JSON.stringify({ text: text || ' ', ...SLACK_AS_TEXT });
  },
};

export function bodyFor(settings: BodySettings): Body {
  if (!('resource' in settings)) return { lines, array, slack, elasticsearch }[settings.name];
  const { name, resource } = settings;
  if (name === 'http/json') {
    // A record in OTLP's JSON is several times its size in the queue.
    const batchBytes = BATCH_BYTES / 4;
    return { contentType: 'application/json', batchBytes, write: (items, room) => jsonRequest(resource, items, room) };
  }
  const { protobufRequest, answerText } = require('../otel/protobuf') as typeof import('../otel/protobuf');
  const write: Body['write'] = (items, room) => protobufRequest(resource, items, room);
  return { contentType: 'application/x-protobuf', batchBytes: BATCH_BYTES, write, textOf: answerText };
}
