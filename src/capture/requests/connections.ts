// Sockets and files outlive a request, but Node runs their events in the context of a request that has used them.
// That would give other requests' lines its id, and a wrong id is worse than none.

import { WriteStream } from 'node:fs';
import { currentRequest, currentStore, runIn, type Store } from '../../core/context';
import { aroundClasses, aroundEmitter, type Emit, onConnecting, onPipedInto } from '../../host/integrations/servers';
import { beforeMethod } from '../../host/patch';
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

/**
 * A client socket's events always run in the request that opened it, and a pool calls every request's callbacks from
 * them. So once another request has written to the socket, they run outside any. Returns a function that stops this.
 */
export function followPooledSockets(): () => void {
  const seen = new WeakSet<object>();
  return onConnecting((socket) => {
    const opener = currentRequest();
    if (opener === undefined || seen.has(socket)) return;
    seen.add(socket);
    let isShared = false;
    beforeMethod(socket, 'write', () => {
      isShared ||= currentRequest() !== opener;
    });
    aroundEmitter(socket, (_args, emit) => (isShared && currentRequest() === opener ? runIn(undefined, emit) : emit()));
  });
}

/**
 * A logger such as winston pauses while one of its transports is full, and on `drain` prints the lines that all requests
 * have queued meanwhile. So the `drain` of a pipe that was laid outside any request runs outside any too. Returns a
 * function that stops this.
 */
export function followSharedPipes(): () => void {
  const seen = new WeakSet<object>();
  return onPipedInto((destination) => {
    if (currentRequest() !== undefined || seen.has(destination)) return;
    seen.add(destination);
    aroundEmitter(destination, ([event], emit) =>
      event === 'drain' && currentRequest() ? runIn(undefined, emit) : emit(),
    );
  });
}

/**
 * The same for a logger that is older than the wrap or was made in a request, if it waits for a file. A file's events
 * run outside any request, unless the running one opened it, and not for appending as a log is.
 */
export function followSharedFiles(): () => void {
  const owners = new WeakMap<object, unknown>();
  return aroundClasses([WriteStream], ([event], emit, file) => {
    const request = currentRequest();
    if (request === undefined) return emit();
    const isFirst = event === 'open' || (file as WriteStream).pending;
    if (isFirst && !String(Reflect.get(file, 'flags')).startsWith('a')) owners.set(file, request);
    return owners.get(file) === request ? emit() : runIn(undefined, emit);
  });
}
