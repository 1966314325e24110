import { existsSync, readFileSync } from 'node:fs';
import { boolean } from '../config/kinds';
import { absolutePath } from '../config/paths';

/**
 * Options of Node's TLS as a config file can give them: `ca`, `cert` and `key` may name files, and `rejectUnauthorized`
 * may be a word. Node would take a file's name for a certificate, and trust nobody.
 */
export function withPemFiles(options: Record<string, unknown>, missing: 'throw' | 'keep'): Record<string, unknown> {
  const pem = (value: unknown): unknown => {
    if (typeof value !== 'string' || value.includes('-----BEGIN')) return value;
    const path = absolutePath(value);
    return missing === 'keep' && (value === '' || !existsSync(path)) ? value : readFileSync(path, 'utf8');
  };
  const read = { ...options };
  for (const name of ['ca', 'cert', 'key']) {
    const given = options[name];
    if (given !== undefined) read[name] = Array.isArray(given) ? given.map(pem) : pem(given);
  }
  if (boolean.parse(options.rejectUnauthorized) === false) read.rejectUnauthorized = false;
  return read;
}
