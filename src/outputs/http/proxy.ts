// The `proxy` option: its values, and the variables that `env` stands for.

import { BlockList, isIP } from 'node:net';
import { checkValue } from '../../config/check';
import { boolean, type Kind } from '../../config/kinds';

/** An address on the web. Its login must be decodable, since it is sent decoded. */
export const webAddress: Kind<string> = {
  expects: 'an http:// or https:// address, with any / ? # % in its password percent-encoded',
  secret: true,
  parse(value) {
    try {
      const { protocol, href, username, password } = new URL(String(value));
      decodeURIComponent(`${username}:${password}`);
      return protocol === 'http:' || protocol === 'https:' ? href : undefined;
    } catch {
      return undefined;
    }
  },
};

export const proxyChoice: Kind<string | false> = {
  expects: `env, false, or ${webAddress.expects}`,
  secret: true,
  parse(value) {
    if (boolean.parse(value) === false) return false;
    return String(value).trim().toLowerCase() === 'env' ? 'env' : webAddress.parse(value);
  },
};

/** As in curl, the name in lower case comes first, and an empty variable is an unset one. */
function variable(name: string): { name: string; value: string } | undefined {
  for (const spelling of [name.toLowerCase(), name]) {
    const value = process.env[spelling]?.trim();
    if (value) return { name: spelling, value };
  }
  return undefined;
}

function isInNetwork(host: string, network: string, bits: number): boolean {
  const version = isIP(network);
  if (version === 0 || isIP(host) !== version || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(network, bits, family);
  return list.check(host, family);
}

/** Whether one entry of NO_PROXY covers an address: `*`, a network, or a host with its subdomains and perhaps a port. */
function isExempt(entry: string, { hostname, port, protocol }: URL): boolean {
  const unbracketed = (name: string): string => name.replace(/^\[(.*)\]$/, '$1');
  const host = unbracketed(hostname);
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network !== undefined) return isInNetwork(host, network, Number(bits));
  const [, name = entry, onlyPort] = (isIP(entry) === 0 && /^(.+):(\d+)$/.exec(entry)) || [];
  if (onlyPort !== undefined && onlyPort !== (port || (protocol === 'https:' ? '443' : '80'))) return false;
  const domain = unbracketed(name).replace(/^\*?\./, '');
  return name === '*' || host === domain || (isIP(host) === 0 && host.endsWith(`.${domain}`));
}

/** The address of the proxy through which `url` is to be reached, if any. */
export function proxyFor(url: URL, choice: string | false | undefined): string | undefined {
  if (choice !== 'env') return choice || undefined;
  const named = variable(url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  const exemptions = (variable('NO_PROXY')?.value ?? '').toLowerCase().match(/[^\s,]+/g) ?? [];
  if (named === undefined || exemptions.some((entry) => isExempt(entry, url))) return undefined;
  return checkValue(webAddress, named.value.includes('://') ? named.value : `http://${named.value}`, [named.name]);
}

/** The setting that makes Node's own HTTP clients use the proxy variables, if it is on. */
export function nodesProxySwitch(): string | undefined {
  const { NODE_USE_ENV_PROXY, NODE_OPTIONS = '' } = process.env;
  if (boolean.parse(NODE_USE_ENV_PROXY)) return 'NODE_USE_ENV_PROXY';
  return [...process.execArgv, ...NODE_OPTIONS.split(/\s+/)].find((flag) => flag === '--use-env-proxy');
}
