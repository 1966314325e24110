import type { ClientRequest, IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { urlToHttpOptions } from 'node:url';
import { codeOf } from '../../core/errors';
import { inTime } from '../remote/transport';

/** What the server said. */
export interface HttpAnswer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The start of its body. */
  readonly bytes: Buffer;
  /** A proxy may have given this answer in the server's place. */
  readonly mayBeFromProxy: boolean;
}

/** Where to post, as plain data. */
export interface Endpoint {
  readonly url: string;
  readonly tls: ConnectionOptions | undefined;
  readonly proxy: string | undefined;
  readonly timeoutMs: number;
}

/** A way to the server, which keeps its connection between requests. */
interface Channel {
  /** A proxy reads each request, and may answer it. */
  readonly isForwarded?: boolean;
  request(headers: OutgoingHttpHeaders): ClientRequest;
  close(): void;
}

const protocolOf = ({ protocol }: URL): typeof import('node:https') =>
  protocol === 'https:' ? require('node:https') : require('node:http');

function direct(url: URL, tls: Endpoint['tls']): Channel {
  const { Agent, request } = protocolOf(url);
  const agent = new Agent({ ...tls, keepAlive: true });
  return { request: (headers) => request(url, { method: 'POST', agent, headers }), close: () => agent.destroy() };
}

function loginFor(proxy: URL): OutgoingHttpHeaders {
  const { auth } = urlToHttpOptions(proxy);
  return auth ? { 'proxy-authorization': `Basic ${Buffer.from(auth).toString('base64')}` } : {};
}

/** Plain HTTP is posted to the proxy, with the whole address as the path. Proxies seldom allow a tunnel for it. */
function forwarded(url: URL, proxy: URL): Channel {
  const { Agent, request } = protocolOf(proxy);
  const name = urlToHttpOptions(proxy).hostname ?? '';
  // Node would take the name for the proxy's certificate from the Host header.
  const agent = new Agent({ keepAlive: true, servername: isIP(name) === 0 ? name : '' });
  const { path, auth } = urlToHttpOptions(url);
  const options = { method: 'POST', agent, auth, path: url.origin + path };
  return {
    isForwarded: true,
    request: (headers) =>
      request(proxy.origin, { ...options, headers: { host: url.host, ...loginFor(proxy), ...headers } }),
    close: () => agent.destroy(),
  };
}

/** HTTPS goes through a tunnel that the proxy opens on CONNECT. */
function tunnelled(url: URL, tls: Endpoint['tls'], proxy: URL): Channel {
  // The build packs this package into the delivery thread's code.
  const { HttpsProxyAgent } = require('https-proxy-agent') as typeof import('https-proxy-agent');
  const { checkServerIdentity } = require('node:tls') as typeof import('node:tls');
  // For a server that is named by its IP address, the agent would check the certificate against the proxy's name.
  const name = tls?.servername || (urlToHttpOptions(url).hostname ?? '');
  const secure: ConnectionOptions = { ...tls, checkServerIdentity: (_host, peer) => checkServerIdentity(name, peer) };
  // The agent's own TLS options are for the proxy, and newer Nodes reuse no connection if a request gives that function.
  class Tunnels extends HttpsProxyAgent<string> {
    override connect(...[request, options]: Parameters<InstanceType<typeof HttpsProxyAgent>['connect']>) {
      return super.connect(request, Object.assign({}, options, secure));
    }
  }
  // Only a signal can end a tunnel that the proxy has yet to grant.
  const closing = new AbortController();
  const agent = new Tunnels(proxy.origin, { keepAlive: true, headers: loginFor(proxy), signal: closing.signal });
  return {
    request: (headers) => protocolOf(url).request(url, { method: 'POST', agent, headers }),
    close() {
      agent.destroy();
      closing.abort();
    },
  };
}

function channelTo({ url: address, tls, proxy }: Endpoint): Channel {
  const url = new URL(address);
  if (proxy === undefined) return direct(url, tls);
  return url.protocol === 'https:' ? tunnelled(url, tls, new URL(proxy)) : forwarded(url, new URL(proxy));
}

/** Whether the server closed the connection on us. */
export const isHangUp = (error: unknown): boolean => ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '');

/** Posts to one address over a connection that it keeps. It follows no redirect. */
export class HttpClient {
  readonly #endpoint: Endpoint;
  readonly #longestAnswer: number;
  #channel: Channel | undefined;

  constructor(endpoint: Endpoint, longestAnswer = 64 * 1024) {
    this.#endpoint = endpoint;
    this.#longestAnswer = longestAnswer;
  }

  async post(headers: OutgoingHttpHeaders, body: Uint8Array): Promise<HttpAnswer> {
    this.#channel ??= channelTo(this.#endpoint);
    const request = this.#channel.request(headers);
    const { answer, soFar } = answerTo(request, this.#longestAnswer, this.#channel.isForwarded === true);
    request.end(body);
    try {
      return await inTime(this.#endpoint.timeoutMs, 'answer', answer);
    } catch (error) {
      request.destroy();
      if (request.socket === null) this.close();
      // The status settles it, even if the rest of the answer never comes.
      const partial = soFar();
      if (partial !== undefined) return partial;
      // A server may close an idle connection just as it is used again, and that is no outage.
      if (request.reusedSocket && isHangUp(error) && this.#channel !== undefined) return this.post(headers, body);
      throw error;
    } finally {
      // A server that answers early may never read the rest.
      if (!request.writableFinished) request.destroy();
    }
  }

  close(): void {
    this.#channel?.close();
    this.#channel = undefined;
  }
}

function answerTo(request: ClientRequest, longest: number, isForwarded: boolean) {
  let mayBeFromProxy = isForwarded;
  let read: (() => HttpAnswer) | undefined;
  // The agent passes a proxy's refusal to open the tunnel on as the answer.
  request.on('proxyConnect', ({ statusCode }: { statusCode: number }) => {
    mayBeFromProxy = statusCode !== 200;
  });
  const answer = new Promise<HttpAnswer>((resolve, reject) => {
    request.on('error', reject).on('response', (response) => {
      const { statusCode: status = 0, headers } = response;
      const chunks: Buffer[] = [];
      let length = 0;
      const soFar = (): HttpAnswer => ({ status, headers, bytes: Buffer.concat(chunks), mayBeFromProxy });
      read = soFar;
      response.on('data', (chunk: Buffer) => {
        chunks.push(chunk);
        length += chunk.length;
        if (length > longest) response.destroy();
      });
      response.on('error', reject).on('close', () => resolve(soFar()));
    });
  });
  return { answer, soFar: () => read?.() };
}
