import type { Agent, ClientRequest, IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import { codeOf } from '../../core/errors';
import { inTime } from '../remote/transport';

/** What the server said. */
export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The start of its body. */
  readonly text: string;
}

const LONGEST_ANSWER = 64 * 1024;

/** Whether the server closed the connection on us. */
export const isHangUp = (error: unknown): boolean => ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '');

/** Posts to one address over a connection that it keeps. It follows no redirect. */
export class HttpClient {
  readonly #url: URL;
  readonly #protocol: typeof import('node:http');
  readonly #agent: Agent;
  readonly #timeoutMs: number;

  constructor(url: URL, tls: object | undefined, timeoutMs: number) {
    this.#url = url;
    this.#protocol = url.protocol === 'https:' ? require('node:https') : require('node:http');
    this.#agent = new this.#protocol.Agent({ ...tls, keepAlive: true });
    this.#timeoutMs = timeoutMs;
  }

  async post(headers: OutgoingHttpHeaders, body: Buffer): Promise<Answer> {
    const request = this.#protocol.request(this.#url, { method: 'POST', agent: this.#agent, headers });
    const { answer, soFar } = answerTo(request);
    request.end(body);
    try {
      return await inTime(this.#timeoutMs, 'answer', answer);
    } catch (error) {
      request.destroy();
      // The status settles it, even if the rest of the answer never comes.
      const partial = soFar();
      if (partial !== undefined) return partial;
      // A server may close an idle connection just as it is used again, and that is no outage.
      if (request.reusedSocket && isHangUp(error)) return this.post(headers, body);
      throw error;
    } finally {
      // A server that answers early may never read the rest.
      if (!request.writableFinished) request.destroy();
    }
  }

  close(): void {
    this.#agent.destroy();
  }
}

function answerTo(request: ClientRequest): { answer: Promise<Answer>; soFar(): Answer | undefined } {
  let got: { status: number; headers: IncomingHttpHeaders; text: string } | undefined;
  const answer = new Promise<Answer>((resolve, reject) => {
    request.on('error', reject).on('response', (response) => {
      const growing = { status: response.statusCode ?? 0, headers: response.headers, text: '' };
      got = growing;
      response.setEncoding('utf8').on('data', (text: string) => {
        growing.text += text;
        if (growing.text.length > LONGEST_ANSWER) response.destroy();
      });
      response.on('error', reject).on('close', () => resolve(growing));
    });
  });
  return { answer, soFar: () => got };
}
