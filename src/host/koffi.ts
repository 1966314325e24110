import { nativeLock, protectWorkers } from './lifecycle/workers';
import { loadOptional, needOptional } from './optional';

/** The little of koffi that is used. Its own types can't be named, because it may not be installed. */
export interface Koffi {
  load(library: string | null): { func<F>(signature: string): F; symbol(name: string, type: string): bigint };
  address(memory: ArrayBufferView): bigint;
  errno(): number;
  os: { errno: Record<string, number> };
}

/**
 * Loads koffi, and has `declare` look up its C functions. Throws if it is not installed. Node aborts the process if a
 * worker is ended during either step, so both are done under a lock. The functions are safe to call at any time.
 */
export function withKoffi<T>(declare: (koffi: Koffi) => T): T {
  const file = needOptional('koffi', 'file locking');
  protectWorkers();
  return nativeLock.run(() => declare(loadOptional<Koffi>(file)));
}

/** The name of a C error number, such as `EINTR`. */
export const errorCode = ({ os }: Koffi, errno: number): string | undefined =>
  Object.keys(os.errno).find((name) => os.errno[name] === errno);
