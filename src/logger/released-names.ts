import { fold } from '../config/kinds';

// Built-in names as of the first release. A program may have registered any later name itself, as an output type or an
// alias, and then it keeps that name. So don't add to these lists.

const names = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/).map(fold));

const ROUTE_OPTIONS = names(`format messageLayout prefix tformat timeFormat dateFormat timezone multiline json formats
  level maxLevel minLevel filterMessage skipMessage skip category filterCaller exceptCaller newline forceNewline
  messagePattern prepareMessage priority alias removeOnReload dieOnErrors debugTrace debugMode debugSkip stripAnsi
  redact`);

const OTHER_KEYS = names('onError logger config watch levels console stdout stderr uncaught');

const OBJECT_ROUTE_OPTIONS = names('formats filterMessage skipMessage skip');

/** Each output, with those of its options that took an object. */
const OUTPUTS = new Map(
  Object.entries({
    file: '',
    screen: '',
    forward: 'arguments',
    email: 'auth tls',
    sendmail: 'header',
    dbi: 'dbiHandle dbiParams values',
    socket: 'connect',
    syslog: 'connect',
    otel: 'provider',
  }).map(([type, options]) => [type, names(options)]),
);

export const isReleasedOutput = (type: string): boolean => OUTPUTS.has(type);

/** A registered factory never got an option of this name. */
export const isReleasedRouteOption = (key: string): boolean => ROUTE_OPTIONS.has(fold(key));

/** No program can have registered an output type of this name. */
export const isReservedType = (name: string): boolean =>
  OUTPUTS.has(fold(name)) || OTHER_KEYS.has(fold(name)) || isReleasedRouteOption(name);

/** No map of this type's outputs can have had an alias of this name. */
export const isReservedAlias = (type: string, key: string): boolean =>
  OBJECT_ROUTE_OPTIONS.has(fold(key)) || OUTPUTS.get(type)?.has(fold(key)) === true;
