import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { boolean } from '../config/kinds';
import { absolutePath } from '../config/paths';

/** A wrong `key` may be the key itself in another encoding than PEM, which has no dot. */
const mayBeSecret = (name: string, value: string): boolean => name === 'key' && !/^.{0,255}\..{0,255}$/.test(value);

/**
 * Options of Node's TLS as a config file can give them: `ca`, `cert`, `key` and `crl` may name files, and `rejectUnauthorized`
 * may be a word. Node would take a file's name for a certificate, and trust nobody.
 *
 * A file that doesn't exist is an error. With `onMissing` it is reported there, and the value is left as it is.
 */
export function withPemFiles(
  options: Record<string, unknown>,
  onMissing?: (problem: string) => void,
): Record<string, unknown> {
  const pem = (name: string, value: unknown): unknown => {
    if (typeof value !== 'string' || value.includes('-----BEGIN')) return value;
    if (value === '' && (onMissing || name === 'crl')) return value;
    const path = absolutePath(value);
    if (onMissing === undefined || existsSync(path)) return readFileSync(path, 'utf8');
    onMissing(`'${name}' is neither PEM text nor a file that exists${mayBeSecret(name, value) ? '' : `: ${path}`}`);
    return value;
  };
  const read = { ...options };
  for (const name of ['ca', 'cert', 'key', 'crl']) {
    const given = options[name];
    if (given !== undefined) read[name] = Array.isArray(given) ? given.map((one) => pem(name, one)) : pem(name, given);
  }
  if (boolean.parse(options.rejectUnauthorized) === false) read.rejectUnauthorized = false;
  return read;
}

/** The certificates among a folder's files. */
export function certificatesIn(folder: string): string[] {
  const paths = readdirSync(folder).map((name) => join(folder, name));
  return paths
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile())
    .map((path) => readFileSync(path, 'utf8'))
    .filter((text) => text.includes('-----BEGIN CERTIFICATE'));
}
