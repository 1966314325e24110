import { loadOptional, needOptional } from './optional';

/** The little of koffi that is used. Its own types can't be named, because it may not be installed. */
export interface Koffi {
  load(library: string | null): { func<F>(signature: string): F };
  address(memory: ArrayBufferView): bigint;
  errno(): number;
  os: { errno: Record<string, number> };
}

/** Throws if it is not installed. */
export function findKoffi(): Koffi {
  return loadOptional<Koffi>(needOptional('koffi', 'file locking'));
}
