import { type Kind, text } from '../../config/kinds';

const ADDRESS = /^(?:(tcp|udp|tls):\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?\/?$/i;

/** The short form of `socket` and `syslog`, as their options. */
export const address: Kind<Record<string, unknown>> = {
  expects: 'HOST:PORT, a tcp://, udp:// or tls:// address, the absolute path of a socket, or an object of options',
  parse(value) {
    const typed = text.parse(value)?.trim() ?? '';
    const path = /^(?:unix:\/\/)?(\/.+)$/.exec(typed)?.[1];
    if (path !== undefined) return { path };
    const [, proto, bracketed, host = bracketed, port] = ADDRESS.exec(typed) ?? [];
    // A bare word is more likely a mistake than a host.
    const isBareWord = (proto ?? port) === undefined && !/[.:]|^localhost$/.test(host ?? '');
    return isBareWord ? undefined : { host, port, proto };
  },
};
