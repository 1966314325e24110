import type { OutputType } from './output';
import { screenType } from './screen';

/** All but the screen are loaded when they are first named. */
export const BUILT_IN_OUTPUTS: ReadonlyMap<string, () => OutputType> = new Map<string, () => OutputType>([
  ['file', () => (require('./file/type') as typeof import('./file/type')).fileType],
  ['screen', () => screenType],
  ['forward', () => (require('./forward') as typeof import('./forward')).forwardType],
  ['email', () => (require('./mail/email') as typeof import('./mail/email')).emailType],
  ['sendmail', () => (require('./mail/sendmail') as typeof import('./mail/sendmail')).sendmailType],
  ['dbi', () => (require('./dbi/type') as typeof import('./dbi/type')).dbiType],
  ['socket', () => (require('./socket/type') as typeof import('./socket/type')).socketType],
  ['syslog', () => (require('./socket/syslog') as typeof import('./socket/syslog')).syslogType],
  ['otel', () => (require('./otel/type') as typeof import('./otel/type')).otelType],
  ['http', () => (require('./http/type') as typeof import('./http/type')).httpType],
  ['otlp', () => (require('./otel/otlp') as typeof import('./otel/otlp')).otlpType],
]);
