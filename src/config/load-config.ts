import { forCaller } from './check';
import type { ConfigSource } from './load';

/** The plain options object that a config holds. Throws a TielogError that names the file, the line and the cause. */
export function loadConfig(source: ConfigSource): Record<string, unknown> {
  return forCaller(loadConfig, () => (require('./load') as typeof import('./load')).readConfig(source).options);
}
