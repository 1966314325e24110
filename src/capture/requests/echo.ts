import type { ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { merged } from '../../core/merged';
import { beforeMethod } from '../../host/patch';

/** The header joins the others only as they are sent. After any `setHeader`, Node 20 drops repeats from a given list. */
export function echoHttp1(response: ServerResponse, name: string, id: string): void {
  beforeMethod(response, 'writeHead', (args) => {
    if (response.headersSent || response.hasHeader(name)) return;
    const at = typeof args[1] === 'string' || args[2] ? 2 : 1;
    args[at] = withHeader(args[at] ?? {}, name, id);
  });
}

/** The methods that send a response's headers, and the place of those among their arguments. */
const RESPONDING = { respond: 0, respondWithFile: 1, respondWithFD: 1 };

export function echoHttp2(stream: ServerHttp2Stream, name: string, id: string): void {
  for (const [method, at] of Object.entries(RESPONDING)) {
    beforeMethod(stream, method, (args) => {
      args[at] = withHeader(args[at] ?? {}, name, id);
    });
  }
}

/** The headers are an object, a list of pairs, or names and values by turns. The program's own value stays. */
function withHeader(headers: unknown, name: string, value: string): unknown {
  if (typeof headers !== 'object' || headers === null) return headers;
  const isOurs = (other: unknown): boolean => String(other).toLowerCase() === name;
  if (!Array.isArray(headers)) return Object.keys(headers).some(isOurs) ? headers : merged(headers, { [name]: value });
  if (Array.isArray(headers[0]))
    return headers.some(([other]) => isOurs(other)) ? headers : [...headers, [name, value]];
  if (headers.some((item, index) => index % 2 === 0 && isOurs(item))) return headers;
  // HTTP/2 marks sensitive headers under a symbol.
  return Object.assign([...headers, name, value], headers);
}
