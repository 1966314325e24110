import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { aroundEmitter, beforeMethod } from '../../host/servers';
import { Connection } from './connection';
import { echoHttp1 } from './echo';
import { Exchange, type Rules } from './exchange';

/** `answer` is the response, or for an upgrade and a CONNECT the socket. */
export function beginHttp1(rules: Rules, request: IncomingMessage, answer: ServerResponse | Duplex): Exchange {
  const connection = Connection.of(request.socket);
  const exchange = new Exchange(rules, connection.outer, request.headers, request.method, request.url);
  exchange.adopt(request);
  if ('setHeader' in answer) {
    if (rules.echo) echoHttp1(answer, rules.header, exchange.id);
    followResponse(exchange, answer, request.socket, connection);
  } else {
    followUpgrade(exchange, answer);
  }
  return exchange;
}

function followResponse(exchange: Exchange, response: ServerResponse, socket: Duplex, connection: Connection): void {
  const isPipelined = response.socket === null;
  aroundEmitter(response, (args, emit) => {
    const event = args[0];
    if (event !== 'finish' && event !== 'close') return exchange.run(emit);
    // A write that the client cut off finishes too.
    const isAborted = event === 'close' || socket.destroyed || Boolean(socket.errored);
    try {
      return exchange.run(emit);
    } finally {
      if (isPipelined) connection.waiting.delete(exchange);
      exchange.end(response.headersSent ? response.statusCode : undefined, isAborted);
    }
  });
  if (!isPipelined) return;
  connection.waiting.add(exchange);
  // What it writes is held back, and is sent from inside the request before it.
  const bindCallback = (args: unknown[]): void => {
    const callback = args.at(-1);
    if (typeof callback === 'function')
      args[args.length - 1] = (...results: unknown[]) => exchange.run(() => callback(...results));
  };
  for (const method of ['write', 'end']) beforeMethod(response, method, bindCallback);
}

/** The program writes the response by hand, and it ends with its status line. The socket stays the request's. */
function followUpgrade(exchange: Exchange, socket: Duplex): void {
  const connection = Connection.of(socket);
  connection.owner = exchange;
  connection.waiting.add(exchange);
  const readStatus = ([chunk]: unknown[]): void => {
    if (!(typeof chunk === 'string' || Buffer.isBuffer(chunk)) || !connection.waiting.delete(exchange)) return;
    const status = /^HTTP\/1\.[01] (\d{3})/.exec(chunk.slice(0, 12).toString())?.[1];
    exchange.end(status === undefined ? undefined : Number(status), false);
  };
  for (const method of ['write', 'end']) beforeMethod(socket, method, readStatus);
}
