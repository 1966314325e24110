// A program that uses every public name and type. It must go on compiling and running in every later release.
import {
  addContext,
  type Caller,
  type ChildOptions,
  type ConfigSource,
  type Context,
  createLogger,
  currentLogger,
  type DbiOptions,
  type EmailOptions,
  type Entry,
  existsLogger,
  type FileOptions,
  FileOutput,
  type ForwardOptions,
  formats,
  getLogger,
  type HttpOptions,
  type Level,
  type LevelBound,
  type LevelName,
  type LevelRange,
  type LogEntry,
  Logger,
  type LoggerOptions,
  type LogRecord,
  type LogStats,
  loadConfig,
  type MessageFilter,
  type OtelOptions,
  type OtlpOptions,
  type Output,
  type OutputHandle,
  type OutputTypes,
  type ReadOptions,
  type RequestOptions,
  type RouteOptions,
  readLog,
  registerOutput,
  type ScreenOptions,
  type SendmailOptions,
  type SocketOptions,
  type SyslogOptions,
  type TagFunction,
  type TagHandle,
  type TiedHandle,
  TielogError,
  type TielogErrorCode,
  type TieOptions,
  tie,
  type WrapOptions,
  type WrappedConsole,
  withContext,
  wrapConsole,
} from 'tielog';
import { FileShared, type FileSharedOptions, type SharedCallback, type SharedLevel } from 'tielog/file-shared';
import { LogLite } from 'tielog/lite';
import { LockedFile, type LockedFileOptions, type LockScheme, type LockTarget } from 'tielog/locked-file';
import { type CategoryMethod, LogTiny, type TinyTag } from 'tielog/tiny';

function is<T>(value: T): T {
  return value;
}

const tag: TagFunction = (handle: TagHandle, message: string, record: LogRecord) => [
  is<number>(handle.count),
  message,
  is<Level>(record.level),
  is<number>(record.time),
  is<Context>(record.context),
  is<Caller | undefined>(record.caller)?.line,
  is<Readonly<Record<string, unknown>> | undefined>(record.data)?.orderId,
];
formats.set('x', tag);

const route: RouteOptions = {
  format: '%m',
  tformat: '%T',
  timeFormat: '%T',
  dateFormat: '%F',
  timezone: 'UTC',
  level: is<LevelBound>(7),
  minLevel: is<LevelName>('emerg'),
  newline: true,
  multiline: 'each',
  filterMessage: is<MessageFilter>({ match1: /./, condition: 'match1' }),
  skipMessage: (record) => record.args.length > 9,
  exceptCaller: /^none/,
  messagePattern: ['%L'],
  prepareMessage: (entry) => entry.message,
  priority: 1,
  removeOnReload: true,
  dieOnErrors: true,
  debugTrace: false,
  debugMode: 1,
  debugSkip: 0,
  stripAnsi: true,
  json: false,
  redact: ['key', /secret/],
  formats: { y: tag },
};
is<RouteOptions>({ json: 'gcp', jsonKeys: { time: 'at', pid: false }, maxRecord: '64k', context: { service: 'shop' } });
is<RouteOptions>({ json: 'datadog' });
is<RouteOptions[]>([
  { json: 'flat', maxRecord: 1024, redact: [':secrets', '*token*', 'users[*].pin'] },
  { redact: true },
  { json: 'pino', lookBack: 50, lookBackOn: 'warning' },
  { json: 'ecs', maxRepeats: 5, repeatWindow: 10 },
  { repeatWindow: '90s', level: process.env.LOG_LEVEL ?? 'info' },
  // @ts-expect-error: there is no such shape.
  { json: 'xml' },
  // @ts-expect-error: a key is renamed or dropped, and true is neither.
  { jsonKeys: { pid: true } },
  // @ts-expect-error: there is no such unit.
  { repeatWindow: '3y' },
]);
is<FileOptions[]>([
  { rotate: 'hourly', maxAge: '14d', maxTotalSize: '1g', lockTimeout: '90s' },
  { rotate: 'daily', maxTotalSize: 1024 },
  { rotate: 'weekly' },
  { rotate: 'monthly' },
  // @ts-expect-error: there is no such period.
  { rotate: 'yearly' },
]);
const file: FileOptions = {
  filename: 'a.log',
  mode: '>>',
  permissions: 0o640,
  autoflush: true,
  fileOpen: true,
  fileLock: false,
  lockTimeout: 5,
  reopen: true,
  dateExt: false,
  utf8: true,
  fsync: false,
  maxSize: '10m',
  maxFiles: 5,
  compress: false,
  maxQueue: 1024,
  fallback: 'lost.log',
};
const remote = { exitTimeout: 5, timeout: 30, signals: true, debug: false, maxQueue: '1m', fallback: 'lost.log' };
const mail = { ...remote, from: 'a', to: ['b'], cc: 'c', bcc: 'd', subject: 's', interval: 60 };
is<OutputTypes>({
  file,
  screen: is<ScreenOptions>({ logTo: 'stderr', color: 'auto', dump: false, autoflush: true, utf8: true }),
  forward: is<ForwardOptions>({ forwardTo: (name: string, entry: Entry) => [name, entry], arguments: ['a'] }),
  email: is<EmailOptions>({
    ...mail,
    host: ['h'],
    port: 25,
    secure: false,
    auth: { user: 'u', pass: 'p' },
    tls: {},
    hello: 'h',
    buffer: 20,
  }),
  sendmail: is<SendmailOptions>({ ...mail, sendmail: 'p', params: '-t', sender: 's', header: { a: 'b' }, maxSize: 0 }),
  dbi: is<DbiOptions>({
    ...remote,
    dataSource: 'd',
    table: 't',
    columns: ['a'],
    values: ['%level', 1, (entry) => entry.message],
    persistent: true,
    dbiParams: {},
    nullIfMissing: true,
  }),
  socket: is<SocketOptions>({
    ...remote,
    host: 'h',
    port: 1,
    proto: 'tls',
    connect: {},
    persistent: true,
    reconnect: true,
    dump: true,
    dumper: (entry) => entry.message,
  }),
  syslog: is<SyslogOptions>({ path: 'p', facility: 'local0', appName: 'a' }),
  otel: is<OtelOptions>({ provider: { getLogger: () => ({}) }, name: 'n' }),
});

const post = { ...remote, url: 'https://h', headers: { a: 'b' }, tls: {}, gzip: true };
const spooling = { spool: 'spool', maxSpool: '1g', exitTimeout: '90s', timeout: '2h' } as const;
is<[HttpOptions, OtlpOptions, DbiOptions, SocketOptions, SyslogOptions, EmailOptions, SendmailOptions]>([
  { spool: 'spool', maxSpool: 1024, url: new URL('https://h'), body: 'lines' },
  { spool: 'spool', maxSpool: '1g', resource: { 'service.name': 'shop' } },
  spooling,
  spooling,
  { ...spooling, maxMessage: '8k', framing: 'newline' },
  { ...spooling, requireTLS: true, interval: '15m' },
  spooling,
]);
is<[HttpOptions, HttpOptions, OtlpOptions]>([
  { body: 'elasticsearch', proxy: 'env' },
  { proxy: false },
  { protocol: 'http/protobuf', interval: '5s', proxy: new URL('http://h') },
]);
is<[HttpOptions, SyslogOptions]>([{ body: 'array' }, { maxMessage: 8000, framing: 'octets' }]);
// `OutputTypes` has the released keys and no more, so that a program can add its own `http` to it.
is<Record<keyof OutputTypes, 0>>({
  file: 0,
  screen: 0,
  forward: 0,
  email: 0,
  sendmail: 0,
  dbi: 0,
  socket: 0,
  syslog: 0,
  otel: 0,
});
const forOwnType = { http: { size: 1 } };
is<LoggerOptions[]>([
  {
    http: is<HttpOptions>({ ...post, body: 'slack', interval: '1m' }),
    otlp: is<OtlpOptions>({ ...post, resource: {} }),
  },
  { http: ['https://h', { url: 'https://h', level: 'info' }], otlp: true },
  forOwnType,
  // @ts-expect-error: there is no such body.
  { http: { url: 'https://h', body: 'xml' } },
  // @ts-expect-error: there is no such option.
  { otlp: { ulr: 'https://h' } },
]);

registerOutput('memory', (_options: { size: number }): Output => ({ log: (entry: Entry) => entry.message }));
const options: LoggerOptions = {
  ...route,
  file: { default: { level: 'info' }, main: file },
  forward: (entry, record) => [entry.message, record.level],
  onError: (error) => is<TielogErrorCode>(error.code),
};
const log = new Logger(options)
  .add({ forward: { forwardTo: (entry) => entry.message.length }, screen: false })
  .add('memory', { size: 1 })
  .add('file', ['b.log', { filename: 'c.log', level: 0 }]);
log.add({ forward: [(entry) => entry.message, { forwardTo: (_entry, record) => record.time }] });
log.add({ forward: { one: { forwardTo: (entry) => entry.message } } });
log
  .setLevel('main', is<LevelRange>({ maxLevel: 'debug' }))
  .setPattern('%X', 'name', tag)
  .setDefaultParam({ level: 'nothing' });
is<boolean[]>([
  log.debug(),
  log.info('a', 1),
  log.notice(),
  log.warn(),
  log.warning(),
  log.err(),
  log.error(),
  log.crit(),
  log.critical(),
  log.alert(),
  log.emerg(),
  log.emergency(),
  log.fatal(),
]);
is<boolean[]>([
  log.isDebug(),
  log.isWarn(),
  log.isFatal(),
  log.log('info', 'a'),
  log.trace('a'),
  log.dump({}),
  log.child(is<ChildOptions>({ category: 'c', context: {} })).info(),
]);
const source: ConfigSource = { config: { log: {} }, section: 'log', plugin: 'JSON' };
is<OutputHandle | undefined>(log.output('main'))?.log({ message: 'a' });
is<boolean[]>([
  log.config(source).validate(source),
  log.reload(source),
  existsLogger('n'),
  createLogger('n', {}) === getLogger('n'),
]);
is<[Promise<boolean>, Promise<boolean>, string | undefined, string | undefined, object]>([
  log.flush('main'),
  log.close(),
  log.errstr(),
  Logger.errstr(),
  loadConfig(source),
]);
is<() => never>(() => log.die('a'));
is<WrapOptions>({ requests: is<RequestOptions>({ header: 'x-id', echo: true, log: true }) });
is<RequestOptions>({ headers: ['user-agent'], skip: /^\/health/ });
is<WrapOptions>({ requests: true, detect: false, levels: { nodeWarning: 'notice' }, context: { service: 'shop' } });
// @ts-expect-error: a wrong name must not compile
is<LoggerOptions>({ fromat: '%m' });
// @ts-expect-error: nor a wrong value
is<LoggerOptions>({ file: { filename: 'a', mode: 'sideways' } });

const wrapped: WrappedConsole = wrapConsole(
  is<WrapOptions>({
    ...route,
    file: 'a.log',
    screen: 'raw',
    levels: { stderr: 'warning' },
    console: true,
    stdout: true,
    stderr: true,
    uncaught: true,
    descriptors: 'auto',
    watch: false,
  }),
);
is<[Logger, Promise<boolean>]>([wrapped.logger, wrapped.flush()]);
wrapped.restore();
wrapped[Symbol.dispose]();

const handle: TiedHandle = tie('a.log', is<TieOptions>({ ...route, mode: '>', writeLevel: 'notice' }));
handle.format = '%c %m';
handle.autoflush = true;
is<boolean[]>([
  handle.print('a'),
  handle.printf('%d', 1),
  handle.warn('a'),
  is<NodeJS.WritableStream>(handle).write('a\n'),
  handle.flush(),
]);
is<[number, string | undefined, AsyncIterable<string>, AsyncIterable<LogEntry>]>([
  handle.count,
  handle.path,
  handle.lines(),
  handle.entries(),
]);
handle.close();
is<AsyncIterable<LogEntry>>(readLog('a.log', is<ReadOptions>({ format: '%m', follow: false })));
const query: ReadOptions = { level: 'error', since: '1h', until: new Date(), grep: /a/, where: ['a>1'], last: 1 };
is<AsyncIterable<LogEntry>>(readLog(['a', 'b'], { ...query, merge: true, rotated: true, scan: true }));
is<AsyncIterable<LogStats>>(readLog([], { config: { file: 'a.log' }, stats: true }));
is<ReadOptions>({
  json: 'pino',
  since: new Date(),
  until: '1h',
  where: { status: 500, url: /pay/ },
  config: 'log.yml',
});
is<(stats: LogStats) => [number, Date | undefined, number | undefined, number | undefined, string | undefined]>(
  ({ entries, from, levels, buckets, messages }) => [
    entries,
    from,
    levels.error,
    buckets[0]?.errors,
    messages[0]?.message,
  ],
);
is<AsyncIterable<string>>(readLog('a.log', { jsonKeys: { time: 'at' }, pretty: true, fields: ['a'], hide: 'b' }));
is<number>(withContext({ id: 1 }, () => 1));
withContext({}, () => addContext({ user: 1 }));

const output = new FileOutput(file);
is<boolean[]>([
  output.log({ message: 'a' }),
  output.flush(),
  output.validate(file),
  output.reload(file),
  output.errstr() === undefined,
  output.close(),
]);

const tiny: LogTiny = new LogTiny('a.log', '%m%n');
LogTiny.formats.set(
  'x',
  is<TinyTag>((_log, message) => message),
);
tiny.logOnly('WARN');
is<[CategoryMethod, boolean, string, string | undefined, boolean]>([
  tiny.AUDIT,
  tiny.WARN('a'),
  tiny.format(),
  LogTiny.errstr(),
  tiny.close(),
]);

const lite = new LogLite('a.log', 5, '', '<message>');
is<[boolean, number, string, boolean, string, boolean]>([
  lite.write('a', 1),
  lite.level(),
  lite.defaultMessage(),
  lite.logLineNumbers(),
  lite.template(),
  lite.close(),
]);

LockedFile.schemes.set(
  'None',
  is<LockScheme>({ lock: (target: LockTarget, { shared }) => shared || target.fd > 0, unlock() {} }),
);
const locked = new LockedFile('a.log', '+<', is<LockedFileOptions>({ block: true, lock: true, scheme: 'None' }));
is<[string, string | null, number, number, boolean]>([
  locked.read(),
  locked.readLine(),
  locked.seek(0),
  locked.fd,
  locked.getOption('block'),
]);
is<boolean[]>([locked.print('a'), locked.truncate(), locked.unlock(), locked.lock(), locked.haveLock()]);
locked.close();
is<Promise<LockedFile>>(LockedFile.open('<a.log', { scheme: 'None' }));

const shared = new FileShared(
  is<FileSharedOptions>({
    name: 'n',
    minLevel: is<SharedLevel>(0),
    filename: 'a.log',
    callbacks: is<SharedCallback>(({ message }) => message),
  }),
);
is<[boolean, boolean, object, boolean]>([
  shared.log({ level: 'info', message: 'a' }),
  shared.logMessage({ message: 'a' }),
  shared.middleware(),
  shared.close(),
]);

console.log(new TielogError('EDIED', 'ran').message);

export const habits: Logger[] = [
  createLogger({ level: 'trace', moduleLevels: { 'src/db': 'debug' }, sample: 0.1, screen: true }),
  createLogger({
    level: 'silent',
    sourceMaps: false,
    screen: { level: 'silly' },
    file: { filename: 'a', level: 'off' },
  }),
  new Logger({ otlp: 'http://collector:4318', syslog: 'udp://logs:514', socket: 'logs:5170' }),
  new Logger({ screen: { alias: 'screen' } }).setLevel('debug').setLevel('screen', 'info'),
];
currentLogger().level = 'debug';
export const levelName: string = currentLogger().level;

export class WithOwnLevel extends Logger {
  level = { depth: 3 };
}

export class WithPrivateLevel extends Logger {
  private level = 1;
  next = (): number => ++this.level;
}
export const asLogger: Logger = new WithPrivateLevel();
// @ts-expect-error: only `level` fits its pattern.
asLogger.levels = {};

export const screens: Logger[] = [
  new Logger({ pretty: 'auto', screen: { pretty: true } }),
  new Logger({ screen: 'journal' }),
];
