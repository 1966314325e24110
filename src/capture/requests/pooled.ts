import { currentRequest, runIn } from '../../core/context';
import { aroundEmitter, beforeMethod, onConnecting } from '../../host/integrations/servers';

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
