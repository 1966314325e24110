import { WriteStream } from 'node:fs';
import { currentRequest, runIn } from '../../core/context';
import { aroundClasses, aroundEmitter, beforeMethod, onConnecting } from '../../host/integrations/servers';

/**
 * Node runs a socket's events in the request that opened it, for good. A pool then calls everybody's callbacks there.
 * Whose they are can't be known, so once anyone else has written to the socket they are nobody's. Returns the undoing.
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
 * A logger such as winston stops while its file is full, and on `drain` prints the lines that all requests have queued
 * meanwhile. Node emits that in the request whose write ended last. So a file's events are nobody's, unless the running
 * request has opened it, and not for appending, as a log would be. Returns the undoing.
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
