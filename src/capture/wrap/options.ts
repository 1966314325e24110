import { type Checked, check, rawOptions } from '../../config/check';
import { anything, boolean, isPlainObject, type Kind, kind, level, oneOf } from '../../config/kinds';
import type { ConfigSource } from '../../config/load';
import { option } from '../../config/option';
import type { LevelName } from '../../core/levels';
import type { WrapKey } from '../../logger/configure';
import { Logger } from '../../logger/logger';
import type { LoggerOptions } from '../../logger/options';
import { CONSOLE_LEVELS, type MethodName } from '../console/source';
import { type RequestOptions, requests } from '../requests/options';

type SourceName = MethodName | 'stdout' | 'stderr' | 'uncaught' | 'nodeWarning';

/** Options of `wrapConsole`. */
export type WrapOptions = LoggerOptions & {
  /** Sends the lines to this logger, in place of a new one. */
  logger?: Logger;
  /** A config that brings the outputs. */
  config?: ConfigSource;
  /** Reloads `config` when its file changes. Default false. */
  watch?: boolean;
  /** Other levels for console methods, raw writes, crashes and Node's warnings, such as `{ stderr: 'warning' }`. */
  levels?: { [Source in SourceName]?: LevelName | number };
  /** False leaves the console methods alone. Default true. */
  console?: boolean;
  /** False leaves `process.stdout.write` alone. Default true. */
  stdout?: boolean;
  /** False leaves `process.stderr.write` alone. Default true. */
  stderr?: boolean;
  /** Reads the level and the fields that a line says it has. Default: true if `json` names a shape, else false. */
  detect?: boolean;
  /** False doesn't log crashes. Default true. */
  uncaught?: boolean;
  /**
   * Catches what is written to descriptors 1 and 2 through `fs`, as by pino's destinations. With `auto` the screen lays
   * it out only if it has a named shape, `pretty`, `journal` or `redact`. Default false, but `auto` under the preload.
   */
  descriptors?: boolean | 'auto';
  /** Gives each request to an HTTP server a context with its `requestId`. Default false. */
  requests?: boolean | RequestOptions;
};

const LEVEL_OPTIONS = Object.fromEntries(
  [...Object.keys(CONSOLE_LEVELS), 'stdout', 'stderr', 'uncaught', 'nodeWarning'].map((name) => [
    name,
    option(level, `The level of what comes from ${name}.`),
  ]),
) as Record<SourceName, Kind<number>>;

/** @internal */
export const WRAP_OPTIONS = {
  logger: option(
    { ...kind('a Logger', (value) => (value instanceof Logger ? value : undefined)), only: 'code' },
    'Sends the lines to this logger, in place of a new one.',
  ),
  config: option(
    { ...anything, expects: "a config's path" } as Kind<ConfigSource>,
    'A config that brings the outputs.',
  ),
  watch: option(boolean, 'Reloads the config when its file changes. Default false.'),
  levels: option(
    {
      ...kind('an object of levels', (value) =>
        isPlainObject(value) ? check(LEVEL_OPTIONS, rawOptions(value, ['levels'])) : undefined,
      ),
      only: 'object',
      table: LEVEL_OPTIONS,
    },
    "Other levels for console methods, raw writes, crashes and Node's warnings.",
  ),
  console: option(boolean, 'False leaves the console methods alone. Default true.'),
  stdout: option(boolean, 'False leaves process.stdout.write alone. Default true.'),
  stderr: option(boolean, 'False leaves process.stderr.write alone. Default true.'),
  detect: option(
    boolean,
    'Reads the level and the fields that a line says it has. Default: on with a named shape, pretty or the journal.',
  ),
  descriptors: option(
    kind("true, false or 'auto'", (value) => boolean.parse(value) ?? oneOf(['auto'] as const).parse(value)),
    'Catches what is written to descriptors 1 and 2 through fs. Default false, but auto under the preload.',
  ),
  uncaught: option(boolean, "False doesn't log crashes. Default true."),
  requests: option(requests, 'Gives each request to an HTTP server a context with its requestId. Default false.'),
} satisfies Record<Exclude<keyof WrapOptions, keyof LoggerOptions>, Kind<unknown>>;

const { logger: _logger, config: _config, ...inConfig } = WRAP_OPTIONS;

/** @internal Those that a config may hold. One that is missing from `WrapKey` is a type error here. */
export const CONFIG_WRAP_OPTIONS: typeof inConfig & Record<Exclude<keyof typeof inConfig, WrapKey>, never> = inConfig;

/** @internal */
export type WrapSettings = Checked<typeof WRAP_OPTIONS>;
