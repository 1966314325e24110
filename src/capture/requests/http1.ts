import { EventEmitter } from 'node:events';
import { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { type AroundEmit, aroundClasses, aroundEmitter } from '../../host/integrations/servers';
import { beforeMethod } from '../../host/patch';
import { Connection } from './connections';
import { echoHttp1 } from './echo';
import { Exchange, Mark, type Rules } from './exchange';

// Under Express on Node 20 and 22, each request and response has a hidden class of its own, so every property that is
// read from one misses V8's caches. Most events have no listener, and need only what `emit` reads anyway.
const { listenerCount } = EventEmitter.prototype;
const isHeard = (emitter: EventEmitter, event: unknown): boolean => listenerCount.call(emitter, event as string) !== 0;
/** `Reflect.get` uses no cache, so it is spared the miss. */
const read = <Key extends keyof ServerResponse>(response: object, key: Key): ServerResponse[Key] =>
  Reflect.get(response, key);
const isEnd = (event: unknown): boolean => event === 'finish' || event === 'close';

/** Most events come from work that the request began, and are in its context already. */
const isAstray = (emitter: EventEmitter, event: unknown): boolean =>
  isHeard(emitter, event) && Mark.on(emitter)?.isRunning === false;

const aroundRequest: AroundEmit = (_args, emit, request) => (Mark.on(request) as Exchange).run(emit);

const aroundResponse: AroundEmit = (args, emit, emitter) => {
  const event = args[0];
  const exchange = Mark.on(emitter);
  if (exchange === undefined) return emit();
  if (!isEnd(event) || exchange.isOver) return isHeard(emitter, event) ? exchange.run(emit) : emit();
  const socket = read(emitter, 'socket');
  const status = read(emitter, 'headersSent') ? read(emitter, 'statusCode') : undefined;
  // A write that the client cut off finishes too.
  const isAborted = event === 'close' || Boolean(socket?.destroyed || socket?.errored);
  try {
    return exchange.run(emit);
  } finally {
    exchange.end(status, isAborted);
  }
};

/** Runs the events of requests and responses in their exchanges. Patching each object would slow the server. */
export function followMessages(): (() => void)[] {
  return [
    aroundClasses([IncomingMessage], aroundRequest, isAstray),
    aroundClasses([ServerResponse], aroundResponse, (response, event) => isEnd(event) || isAstray(response, event)),
  ];
}

/** `answer` is the response, or for an upgrade and a CONNECT the socket. */
export function beginHttp1(rules: Rules, request: IncomingMessage, answer: ServerResponse | Duplex): Exchange {
  const connection = Connection.of(request.socket);
  const exchange = new Exchange(rules, connection.outer, request.headers, request.method, request.url);
  // An adapter may hand a server objects of its own.
  if (!(request instanceof IncomingMessage)) exchange.adopt(request);
  if (!('setHeader' in answer)) {
    followUpgrade(exchange, answer);
    return exchange;
  }
  if (!(answer instanceof ServerResponse)) aroundEmitter(answer, aroundResponse);
  Mark.put(answer, exchange);
  if (rules.echo) echoHttp1(answer, rules.header, exchange.id);
  if (answer.socket === null) followPipelined(exchange, answer, connection);
  return exchange;
}

/** What such a response writes is held back, and is sent from inside the request before it. */
function followPipelined(exchange: Exchange, response: ServerResponse, connection: Connection): void {
  connection.waiting.add(exchange);
  response.once('socket', () => connection.waiting.delete(exchange));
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
