import { withoutLineEnd } from '../../core/terminal-text';
import { otlpBody } from '../otel/otlp-body';
import { type Item, TooLarge } from '../remote/transport';

/** Which body to send, as plain data. */
export type BodySettings =
  | { readonly name: 'lines' | 'array' | 'slack' }
  | { readonly name: 'otlp'; readonly resource: Record<string, unknown> };

/** One way to put a batch in a request. */
export interface Body {
  readonly contentType: string;
  readonly batchBytes: number;
  write(items: readonly Item[]): string | Buffer;
}

/** The payload of an item whose line must not be read as JSON. */
export const PLAIN_TEXT = 'text';

/** Well under 1 MiB, which is the usual limit of a proxy or a collector. */
const BATCH_BYTES = 512 * 1024;

const joined = (items: readonly Item[]): string =>
  items.map(({ line }) => (line.endsWith('\n') ? line : `${line}\n`)).join('');

const lines: Body = {
  contentType: 'application/x-ndjson',
  batchBytes: BATCH_BYTES,
  write: joined,
};

function isJsonObject(text: string): boolean {
  try {
    return text.startsWith('{') && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}

function element({ line, payload }: Item): string {
  const text = withoutLineEnd(line);
  return payload !== PLAIN_TEXT && isJsonObject(text) ? text : JSON.stringify(text);
}

const array: Body = {
  contentType: 'application/json',
  batchBytes: BATCH_BYTES,
  write: (items) => `[${items.map(element).join(',')}]`,
};

/** Slack cuts a longer text short, and still answers that all is well. */
const SLACK_CHARACTERS = 40_000;
/** Escaping stops `<!channel>` and `<url|label>`. These stop markup, and links and previews made of bare addresses. */
const SLACK_AS_TEXT = { mrkdwn: false, parse: 'none', unfurl_links: false, unfurl_media: false };

const slack: Body = {
  contentType: 'application/json',
  batchBytes: SLACK_CHARACTERS,
  write(items) {
    const escaped = joined(items).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
    const text = withoutLineEnd(escaped);
    if (text.length > SLACK_CHARACTERS)
      throw new TooLarge(new Error(`a Slack message holds at most ${SLACK_CHARACTERS} characters`));
    // Slack refuses an empty text.
    return JSON.stringify({ text: text || ' ', ...SLACK_AS_TEXT });
  },
};

export function bodyFor(settings: BodySettings): Body {
  if (settings.name !== 'otlp') return { lines, array, slack }[settings.name];
  // A record in OTLP's JSON is several times its size in the queue.
  return { contentType: 'application/json', batchBytes: BATCH_BYTES / 4, write: otlpBody(settings.resource) };
}
