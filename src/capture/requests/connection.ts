import { currentRequest, currentStore, runIn, type Store } from '../../core/context';
import { aroundEmitter, type Emit } from '../../host/integrations/servers';
import type { Exchange } from './exchange';

const connections = new WeakMap<object, Connection>();

/**
 * A socket or an HTTP/2 session. It outlives its requests, but Node starts its idle timer, its next read and its closing
 * from inside one of them, so its own events are taken out of any.
 */
export class Connection {
  /** The context in which the server runs. */
  readonly outer: Store | undefined = currentRequest() === undefined ? currentStore() : undefined;
  /** The request that has taken the socket over, by an upgrade. */
  owner: Exchange | undefined;
  /** Requests that have no response which would tell of the socket's closing. */
  readonly waiting = new Set<Exchange>();

  static of(emitter: object): Connection {
    let connection = connections.get(emitter);
    if (connection === undefined) {
      connection = new Connection();
      connections.set(emitter, connection);
      aroundEmitter(emitter, connection.#around);
    }
    return connection;
  }

  readonly #around = (args: readonly unknown[], emit: Emit): boolean => {
    const result = this.owner?.run(emit) ?? (currentRequest() === undefined ? emit() : runIn(this.outer, emit));
    if (args[0] === 'close') for (const exchange of this.waiting) exchange.end(undefined, true);
    return result;
  };
}
