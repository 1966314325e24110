import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { aroundEmitter } from '../../host/integrations/servers';
import { Connection } from './connections';
import { echoHttp2 } from './echo';
import { Exchange, type Rules } from './exchange';

export function beginHttp2(rules: Rules, stream: ServerHttp2Stream, headers: IncomingHttpHeaders): Exchange {
  const outer = stream.session && Connection.of(stream.session).outer;
  const exchange = new Exchange(rules, outer, headers, headers[':method'], headers[':path'] ?? headers[':authority']);
  aroundEmitter(stream, (args, emit) => {
    if (args[0] !== 'close') return exchange.run(emit);
    const status = stream.headersSent ? Number(stream.sentHeaders?.[':status'] ?? 200) : undefined;
    try {
      return exchange.run(emit);
    } finally {
      exchange.end(status, status === undefined || stream.aborted || Boolean(stream.rstCode));
    }
  });
  if (rules.echo) echoHttp2(stream, rules.header, exchange.id);
  return exchange;
}
