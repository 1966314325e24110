import { accessSync, constants } from 'node:fs';
import { optionError } from '../../../config/check';
import { boolean, fold, isPlainObject } from '../../../config/kinds';
import { absolutePath } from '../../../config/paths';
import { describe } from '../../../core/errors';
import { withPemFiles } from '../../pem';
import type { Tls } from '../connect';
import type { Dialect } from '../sql';
import type { Remark } from './parse';

/** From the weakest demand to the strongest. `on` leaves the check of the certificate to the driver. */
const MODES = ['off', 'prefer', 'on', 'noverify', 'require', 'verifyca', 'verifyfull'] as const;
type Mode = (typeof MODES)[number];

/** The words of libpq, of MySQL's own client and of other drivers, folded. */
const SPELLINGS = new Map<string, Mode>([
  ...MODES.map((mode) => [mode, mode] as const),
  ...Object.entries<Mode>({
    disable: 'off',
    disabled: 'off',
    allow: 'prefer',
    preferred: 'prefer',
    skipverify: 'noverify',
    required: 'require',
    verifyidentity: 'verifyfull',
  }),
]);

/** Collects a data source's TLS parameters, and then combines them with `dbiParams.ssl`. */
export class TlsChoice {
  readonly files: { -readonly [Key in keyof Tls['files']]: string } = {};
  readonly options: Record<string, unknown> = {};
  /** Parameters that seem to ask for encryption in a way that is not known. */
  readonly unknownDemands: string[] = [];
  /** Whose meaning the modes have. pg takes `prefer`, `require` and `verify-ca` for `verify-full`. */
  rules: 'node' | 'perl' | 'libpq';
  /** A set of certificates that mysql2 knows by name. */
  profile: string | undefined;
  mayFallBack = false;
  readonly #dialect: Dialect;
  readonly #modes = new Set<Mode>();

  constructor(dialect: Dialect, isPerlForm: boolean) {
    this.#dialect = dialect;
    this.rules = isPerlForm ? 'perl' : 'node';
  }

  /** An unknown mode may be a misspelling of a strict one, so it counts as the strictest. */
  takeMode(word: string): string | undefined {
    const switched = boolean.parse(word);
    const mode = switched === undefined ? SPELLINGS.get(fold(word)) : switched ? 'on' : 'off';
    this.#modes.add(mode ?? 'verifyfull');
    return mode === undefined ? 'has a value that is not known, so TLS is used and fully verified' : undefined;
  }

  /** `given` is `dbiParams.ssl`. Gives false for no TLS, and undefined if nothing was said of it. */
  settle(given: unknown, remark: Remark): Tls | false | undefined {
    const isObject = isPlainObject(given);
    const isRefused = given === null || (!isObject && boolean.parse(given) === false);
    const hasParts = Object.keys({ ...this.files, ...this.options }).length > 0;
    if (given !== undefined && !isRefused) {
      this.#modes.delete('off');
      if (given === 'Amazon RDS') this.profile = given;
      this.takeMode(isObject || this.profile ? 'on' : String(given));
    }
    const strongest = MODES.findLast((one) => this.#modes.has(one));
    const mode = strongest ?? (this.mayFallBack ? 'prefer' : hasParts ? 'on' : undefined);
    if (mode === undefined || mode === 'off' || (isRefused && mode === 'prefer')) {
      if (this.unknownDemands.length > 0) {
        const advice = this.#dialect === 'sqlite' ? 'SQLite has none' : 'write sslmode=verify-full';
        throw optionError(
          [],
          `${this.unknownDemands[0]} seems to demand encryption in a way that is not known; ${advice}`,
        );
      }
      if (hasParts) remark("dataSource's certificates and TLS settings have no effect, because TLS is turned off");
      return mode === undefined && !isRefused ? undefined : false;
    }
    if (isRefused || this.#modes.has('off')) remark('TLS is both demanded and turned off, so it is used');
    const options = withPemFiles({ ...this.options, ...(isObject && given) }, remark);
    const isOptional = this.mayFallBack || (mode === 'prefer' && (this.#dialect === 'mysql' || this.rules !== 'node'));
    return {
      files: this.#checkedFiles(options),
      options,
      profile: this.profile,
      verify: this.#verify(mode, options, given !== undefined && !isRefused),
      isOptional: isOptional && (given === undefined || isRefused),
    };
  }

  #verify(mode: Mode, options: Record<string, unknown>, hasOwnOptions: boolean): Tls['verify'] {
    const hasCa = (this.files.ca ?? this.files.caFolder ?? options.ca) !== undefined;
    if (mode === 'noverify') return 'nothing';
    if (mode === 'verifyfull') return 'host';
    // Some clients document that a mode encrypts without verifying. A self-signed server must work with those modes.
    const onlyEncrypts = (isSo: boolean): boolean => isSo && !hasCa && !hasOwnOptions;
    if (this.#dialect === 'mysql')
      return onlyEncrypts(mode === 'on' ? this.rules === 'perl' : mode !== 'verifyca') ? 'nothing' : 'issuer';
    if (this.rules === 'node' || mode === 'on') return 'host';
    if (onlyEncrypts(mode === 'prefer' || (mode === 'require' && this.rules === 'libpq'))) return 'nothing';
    // Anyone can have a certificate from a public authority, so there the name must be checked too.
    return hasCa ? 'issuer' : 'host';
  }

  /** The files that no option overrides. They are only checked here, and read at each connection, in case of a renewal. */
  #checkedFiles(options: Record<string, unknown>): Tls['files'] {
    const needed = Object.entries(this.files).filter(([key]) => options[key.replace('Folder', '')] === undefined);
    return Object.fromEntries(
      needed.map(([key, typed]) => {
        const path = absolutePath(typed);
        try {
          accessSync(path, constants.R_OK);
        } catch (error) {
          throw optionError([], `dataSource names a file for TLS that cannot be read: ${describe(error)}`);
        }
        return [key, path];
      }),
    );
  }
}
