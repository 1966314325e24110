import { openDatabase } from '../dbi/transport';
import { openHttp } from '../http/transport';
import { openSendmail } from '../mail/sendmail-transport';
import { openSmtp } from '../mail/smtp-transport';
import { openSocket } from '../socket/transport';

/** The protocols that run on the delivery thread. Each takes plain data, and connects only when it first sends. */
export const TRANSPORTS = {
  socket: openSocket,
  smtp: openSmtp,
  sendmail: openSendmail,
  database: openDatabase,
  http: openHttp,
};

type Transports = typeof TRANSPORTS;

/** A protocol's name with its settings. */
export type Destination = {
  [Name in keyof Transports]: { protocol: Name; settings: Parameters<Transports[Name]>[0] };
}[keyof Transports];
