import type { IncomingMessage, ServerResponse } from 'node:http';
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { currentRequest, extendContexts, runIn } from '../../core/context';
import { withActiveSpan } from '../../host/integrations/opentelemetry';
import { aroundEmitter, aroundServers, type Emit } from '../../host/integrations/servers';
import type { Logger } from '../../logger/logger';
import { Connection, followPooledSockets, followSharedFiles, followSharedPipes } from './connections';
import { followCrashes } from './crash';
import { type Exchange, Mark, type Rules } from './exchange';
import { beginHttp1, followMessages } from './http1';
import { beginHttp2 } from './http2';
import type { RequestSettings } from './options';

const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation', 'upgrade', 'connect']);
/** These can be set off from inside a request, but are no part of it. */
const SERVER_EVENTS = new Set<unknown>(['connection', 'secureConnection', 'clientError', 'timeout', 'close']);

const isEmitter = (value: unknown): value is object => typeof (value as { emit?: unknown })?.emit === 'function';

/** The request that an event brings. Servers of other protocols may use the same names for other things. */
function exchangeOf([event, first, second]: readonly unknown[], rules: Rules): Exchange | undefined {
  if (!isEmitter(first) || typeof second !== 'object' || second === null) return undefined;
  // An event may pass more than once.
  let exchange = Mark.on(first);
  if (exchange !== undefined) return exchange;
  if (event === 'stream') {
    if (!('respond' in first)) return undefined;
    exchange = beginHttp2(rules, first as ServerHttp2Stream, second as IncomingHttpHeaders);
  } else {
    const request = first as IncomingMessage & { stream?: object };
    if (typeof request.httpVersion !== 'string' || !isEmitter(second)) return undefined;
    // HTTP/2 makes its request and response from a stream, inside that stream's event.
    exchange = isEmitter(request.stream) ? Mark.on(request.stream) : undefined;
    if (exchange !== undefined) for (const emitter of [request, second]) exchange.adopt(emitter);
    else if (isEmitter(request.socket)) exchange = beginHttp1(rules, request, second as ServerResponse);
  }
  if (exchange !== undefined) Mark.put(first, exchange);
  return exchange;
}

/** Gives each request to a server of this thread a context, while the wrap is active. Returns an undo function. */
export function followRequests(
  settings: RequestSettings | true,
  logger: Logger,
  wrap: { readonly followsRequests: boolean },
): () => void {
  const { header = 'x-request-id', echo = false, log = false, headers = [], skip } = settings === true ? {} : settings;
  const rules: Rules = { header, echo, logger: log ? logger : undefined, headers, skip };
  const sessions = new WeakSet<object>();
  let isOn = true;

  const inRequest = (args: readonly unknown[], emit: Emit): boolean => {
    const exchange = isOn && wrap.followsRequests ? exchangeOf(args, rules) : undefined;
    return exchange === undefined ? emit() : exchange.run(emit);
  };
  /** A program may take its streams from the session, and not from the server. */
  const followSession = (session: unknown): void => {
    if (!isEmitter(session) || sessions.has(session)) return;
    sessions.add(session);
    aroundEmitter(session, (args, emit) => (args[0] === 'stream' ? inRequest(args, emit) : emit()));
    Connection.of(session);
  };
  const undoings = [
    aroundServers((args, emit) => {
      const event = args[0];
      if (REQUEST_EVENTS.has(event) || event === 'stream') return inRequest(args, emit);
      if (event === 'session') followSession(args[1]);
      return SERVER_EVENTS.has(event) && currentRequest() !== undefined ? runIn(undefined, emit) : emit();
    }),
    extendContexts((context) => {
      const joined = withActiveSpan(context);
      return joined === context || wrap.followsRequests ? joined : context;
    }),
    ...followMessages(),
    followCrashes(),
    followPooledSockets(),
    followSharedPipes(),
    followSharedFiles(),
  ];
  return () => {
    isOn = false;
    for (const undo of undoings) undo();
  };
}
