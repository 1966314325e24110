// A thread of ours runs none of the program's preloads, and yet has to find the packages and trust the certificates that
// the program does.

import { realpathSync } from 'node:fs';
import { codeOf } from '../../core/errors';
import { hasLoaded } from '../binding';
import { wordsOf } from '../inherit/preload-flags';
import { findOptional } from '../optional';

/** In Deno a thread can use only the descriptors that it opened itself. */
export const threadsShareDescriptors: boolean = !('deno' in process.versions);

/** Node's flags that bear on finding packages and on connecting, and that each thread has for itself. */
const SWITCH =
  /^--(?:no-)?(?:preserve-symlinks|global-search-paths|tls-m(?:in|ax)-v1\.\d|use-system-ca|(?:enable-)?network-family-autoselection|experimental-sqlite|insecure-http-parser)$/;
const WITH_VALUE = /^(?:-C|--conditions|--dns-result-order|--network-family-autoselection-attempt-timeout)$/;

/** Whether a worker may be given the flag. In older versions this one is the whole process's, and is refused. */
const isForThreads = (flag: string): boolean =>
  !flag.endsWith('use-system-ca') || Number.parseInt(process.versions.node, 10) >= 26;

/** Throws under Node's permission model, whose own refusal doesn't say what is missing. */
export function needThreads(): void {
  if (process.permission?.has('worker') === false)
    throw new Error('it delivers from a thread, so Node needs the flag --allow-worker');
}

/** Node can start no thread then. `process.cwd()` would give the folder that it remembers. */
export function isWorkingFolderDeleted(): boolean {
  try {
    realpathSync.native('.');
    return false;
  } catch (error) {
    return codeOf(error) === 'ENOENT';
  }
}

/** The words of NODE_OPTIONS, and then of the command line. */
export const nodeFlags = (): string[] => [...wordsOf(process.env.NODE_OPTIONS ?? ''), ...process.execArgv];

/** The flags for a thread of ours. */
export function threadFlags(): string[] {
  const words = nodeFlags();
  const flags = words.flatMap((word, index) => {
    const [typed = '', value = words[index + 1]] = word.split(/=(.*)/s, 2);
    const name = typed.replaceAll('_', '-');
    if (!process.allowedNodeEnvironmentFlags.has(name)) return [];
    if (WITH_VALUE.test(name) && value !== undefined) return [name, value];
    return SWITCH.test(name) && isForThreads(name) ? [name] : [];
  });
  // Under Yarn's Plug'n'Play, packages lie in archives that only this file can find and open.
  const resolver = process.versions.pnp === undefined ? undefined : findOptional('pnpapi');
  return resolver === undefined ? flags : ['--require', resolver, ...flags];
}

/** The defaults that a program can change in code, for its own thread only. */
export interface NetworkDefaults {
  readonly addressOrder?: string;
  readonly tls?: {
    readonly limits: Pick<Tls, 'DEFAULT_MIN_VERSION' | 'DEFAULT_MAX_VERSION' | 'DEFAULT_CIPHERS'>;
    readonly authorities: readonly string[] | undefined;
  };
  readonly rejectUnauthorized?: string;
}

/** Node 22.19 and 24.5 can change the authorities. */
type Tls = typeof import('node:tls') & {
  getCACertificates?(type: 'default'): string[];
  setDefaultCACertificates?(certificates: readonly string[]): void;
};

// A module that the program hasn't loaded has its defaults, and is not worth loading to ask. Bun and Deno don't say
// which those are. The modules are kept, since jest's `require` stops working once its test file has ended.
const kept: { dns?: typeof import('node:dns'); tls?: Tls } = {};

function loadDns(): typeof import('node:dns') {
  kept.dns ??= require('node:dns') as typeof import('node:dns');
  return kept.dns;
}

function loadTls(): Tls {
  kept.tls ??= require('node:tls') as Tls;
  return kept.tls;
}

function tlsDefaults(): NetworkDefaults['tls'] {
  const tls = loadTls();
  const { DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION, DEFAULT_CIPHERS } = tls;
  const authorities = tls.setDefaultCACertificates && tls.getCACertificates?.('default');
  return { limits: { DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION, DEFAULT_CIPHERS }, authorities };
}

export function networkDefaults(): NetworkDefaults {
  return {
    addressOrder: hasLoaded('dns') === false ? undefined : loadDns().getDefaultResultOrder?.(),
    tls: hasLoaded('tls') === false ? undefined : tlsDefaults(),
    rejectUnauthorized: process.env.NODE_TLS_REJECT_UNAUTHORIZED,
  };
}

/** Gives this thread the defaults of another. */
export function useNetworkDefaults({ addressOrder, tls, rejectUnauthorized }: NetworkDefaults): void {
  if (addressOrder !== undefined) loadDns().setDefaultResultOrder(addressOrder as 'verbatim');
  if (rejectUnauthorized === undefined) delete process.env.NODE_TLS_REJECT_UNAUTHORIZED;
  else process.env.NODE_TLS_REJECT_UNAUTHORIZED = rejectUnauthorized;
  if (tls === undefined) return;
  const own = Object.assign(loadTls(), tls.limits);
  if (tls.authorities !== undefined && String(tls.authorities) !== String(own.getCACertificates?.('default')))
    own.setDefaultCACertificates?.(tls.authorities);
}
