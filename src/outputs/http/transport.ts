import { type Item, type Reporter, TooLarge, type Transport } from '../remote/transport';
import { complaintIn, failureIn, PASSING, quoting } from './answer';
import { type BodySettings, bodyFor } from './bodies';
import { HttpClient, isHangUp } from './client';

export interface HttpSettings {
  readonly url: string;
  readonly headers: Record<string, string>;
  readonly tls: Record<string, unknown> | undefined;
  readonly gzip: boolean;
  readonly body: BodySettings;
  readonly intervalMs: number;
  readonly timeoutMs: number;
}

/** A 413 makes later batches smaller for good, but not smaller than this. */
const SMALL_BATCH = 16 * 1024;

const sizeOf = (items: readonly Item[]): number =>
  items.reduce((sum, { line, payload }) => sum + line.length + payload.length, 0);

/** The quickest level: on log lines the slower ones save little more. */
const gzipped = (bytes: Buffer): Buffer =>
  (require('node:zlib') as typeof import('node:zlib')).gzipSync(bytes, { level: 1 });

/** Posts each batch as one request. */
export function openHttp(settings: HttpSettings, reporter: Reporter): Transport {
  const { gzip, intervalMs } = settings;
  const url = new URL(settings.url);
  const body = bodyFor(settings.body);
  const client = new HttpClient(url, settings.tls, settings.timeoutMs);
  const headers = {
    'content-type': body.contentType,
    ...settings.headers,
    ...(gzip && { 'content-encoding': 'gzip' }),
  };
  const passing = PASSING[settings.body.name === 'otlp' ? 'otlp' : 'http'];
  const quote = quoting(url, settings.headers);
  let { batchBytes } = body;

  return {
    get batchBytes() {
      return batchBytes;
    },
    portion: ({ count, isFull, age, isUrgent }) =>
      isFull || isUrgent || age >= intervalMs ? { count } : { wait: intervalMs - age },
    async send(items) {
      const written = body.write(items);
      const bytes = typeof written === 'string' ? Buffer.from(written) : written;
      reporter.step(`posting ${bytes.length} bytes`);
      const answer = await client.post(headers, gzip ? gzipped(bytes) : bytes).catch((error: unknown) => {
        // A server may hang up on a body that is too large before its 413 can be read.
        throw isHangUp(error) && items.length > 1 && sizeOf(items) > SMALL_BATCH ? new TooLarge(error) : error;
      });
      if (answer.status === 413) batchBytes = Math.max(SMALL_BATCH, Math.min(batchBytes, sizeOf(items) / 2));
      if (answer.status < 200 || answer.status > 299) throw failureIn(answer, passing, quote);
      const complaint = complaintIn(answer, items.length, quote);
      if (complaint !== undefined) reporter.warn(complaint);
    },
    close: async () => client.close(),
  };
}
