import { afterInterval, type Item, type Reporter, TooLarge, type Transport } from '../remote/transport';
import { complaintIn, failureIn, isTemporary, itemFailuresIn, quoting } from './answer';
import { BATCH_BYTES, type Body, type BodySettings, bodyFor } from './bodies';
import { type Endpoint, type HttpAnswer, HttpClient, isHangUp } from './client';

interface HttpSettings extends Endpoint {
  readonly headers: Record<string, string>;
  readonly gzip: boolean;
  readonly body: BodySettings;
  /** The body to try if the server doesn't understand the first. */
  readonly otherBody: BodySettings | undefined;
  readonly intervalMs: number;
}

/** A 413 makes later batches smaller for good, but not smaller than this. */
const SMALL_BATCH = 16 * 1024;

const sizeOf = (items: readonly Item[]): number =>
  items.reduce((sum, { line, payload }) => sum + line.length + payload.length, 0);

/** The quickest level: on log lines the slower ones save little more. */
const gzipped = (bytes: Uint8Array): Buffer =>
  (require('node:zlib') as typeof import('node:zlib')).gzipSync(bytes, { level: 1 });

/** The text's bytes, in `room` if they fit. */
function encoded(text: string, room: Buffer): Buffer {
  const length = room.write(text);
  // The write stops before a character that has no room, and one takes up to four bytes.
  return length <= room.length - 4 ? room.subarray(0, length) : Buffer.from(text);
}

/** Posts each batch as one request. */
export function openHttp(settings: HttpSettings, reporter: Reporter): Transport {
  const { gzip, intervalMs, otherBody } = settings;
  const isOtlp = 'resource' in settings.body;
  const firstBody = bodyFor(settings.body);
  const { batchLines = Number.POSITIVE_INFINITY } = firstBody;
  const client = new HttpClient(settings, firstBody.longestAnswer);
  const quote = quoting(settings);
  // Each request is written over the last.
  const room = Buffer.allocUnsafeSlow(2 * BATCH_BYTES);
  let mostBytes = BATCH_BYTES;
  let body = firstBody;
  /** The server has not yet taken or refused a request for good. */
  let isFirst = true;

  function post(items: readonly Item[]): Promise<HttpAnswer> {
    const written = body.write(items, room);
    const bytes = typeof written === 'string' ? encoded(written, room) : written;
    const headers: Record<string, string> = { 'content-type': body.contentType, ...settings.headers };
    if (body.contentType.endsWith('protobuf')) headers['content-type'] = body.contentType;
    if (gzip) headers['content-encoding'] = 'gzip';
    reporter.step(`posting ${bytes.length} bytes of ${headers['content-type']}`);
    return client.post(headers, gzip ? gzipped(bytes) : bytes).catch((error: unknown) => {
      // A server may hang up on a body that is too large before its 413 can be read.
      throw isHangUp(error) && items.length > 1 && sizeOf(items) > SMALL_BATCH ? new TooLarge(error) : error;
    });
  }

  /** Some collectors answer an encoding that they lack with 400, which after the first request blames the records. */
  async function postInEitherBody(items: readonly Item[]): Promise<HttpAnswer> {
    const answer = await post(items);
    if (otherBody === undefined || !(answer.status === 415 || (answer.status === 400 && isFirst))) return answer;
    const refused: Body = body;
    body = body === firstBody ? bodyFor(otherBody) : firstBody;
    const second = await post(items);
    const { status } = second;
    // After a 400 the records may be to blame, so the other encoding is kept only if it isn't refused too.
    const mayBeTaken = status < 300 || status === 413 || isTemporary(second, isOtlp);
    if (status === 415 || (answer.status === 400 && !mayBeTaken)) body = refused;
    return status === 415 || status === answer.status ? answer : second;
  }

  return {
    get batchBytes() {
      return Math.min(mostBytes, body.batchBytes);
    },
    portion: (waiting) => (waiting.count >= batchLines ? { count: batchLines } : afterInterval(waiting, intervalMs)),
    async send(items) {
      const answer = await postInEitherBody(items);
      const { status, bytes } = answer;
      const mayRetry = isTemporary(answer, isOtlp);
      const text = (): string => body.textOf?.(answer) ?? String(bytes);
      if (status === 413) mostBytes = Math.max(SMALL_BATCH, Math.min(mostBytes, sizeOf(items) / 2));
      else if (!mayRetry) isFirst = false;
      if (status < 200 || status > 299) throw failureIn(answer, quote(text()), mayRetry);
      if (body.itemAnswers !== undefined) {
        const failures = itemFailuresIn(answer, body.itemAnswers(bytes, items.length) ?? [], items, quote);
        if (failures !== undefined) throw failures;
      } else {
        const complaint = complaintIn(status, text(), items.length, quote);
        if (complaint !== undefined) reporter.warn(complaint);
      }
    },
    close: async () => client.close(),
  };
}
