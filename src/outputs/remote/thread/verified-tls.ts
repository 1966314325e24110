// Node checks a peer's certificate in a JavaScript callback after the handshake, and then sends what was written before
// it. In a thread that is being stopped, the callback is skipped and the sending is not. So an unchecked peer could get
// a request or a login that was waiting when the program ended.

import type { TLSSocket } from 'node:tls';
import { isOtherRuntime } from '../../../host/binding';
import { patch } from '../../../host/patch';

/** Has each TLS connection of this thread, whichever driver opens it, hold its writes until the peer has been checked. */
export function holdWritesUntilVerified(): void {
  if (isOtherRuntime || process.versions.openssl === undefined) return;
  const tls = require('node:tls') as typeof import('node:tls');
  const { connect } = tls;
  patch(tls, 'connect', (...args: unknown[]) => {
    const socket: TLSSocket = Reflect.apply(connect, tls, args);
    socket.cork();
    return socket.once('secureConnect', () => socket.uncork());
  });
}
