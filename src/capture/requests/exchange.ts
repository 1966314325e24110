import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import {
  contextOf,
  currentRequest,
  endRequest,
  type RequestState,
  requestOf,
  runIn,
  type Store,
  startRequest,
} from '../../core/context';
import { RANK } from '../../core/levels';
import { merged } from '../../core/merged';
import { CallRecord } from '../../core/record';
import { NO_CALL, type Source } from '../../core/source';
import { decimalOf } from '../../core/text/digits';
import { escapeControls, hasControls } from '../../core/text/terminal-text';
import { aroundEmitter } from '../../host/integrations/servers';
import { uptime } from '../../host/stdio/descriptor';
import { Logger } from '../../logger/logger';
import { runGuarded } from './crash';

/** What `requests` has been set to. */
export interface Rules {
  readonly header: string;
  readonly echo: boolean;
  /** Gets the record at each response's end, if there is to be one. */
  readonly logger: Logger | undefined;
  readonly headers: readonly string[];
  readonly skip: RegExp | undefined;
}

/** The arguments are `'%s'`, the message and the data. The message tells all of it, so text leaves the data out. */
const SUMMARY: Source = {
  ...NO_CALL,
  kind: 'console',
  isRequest: true,
  render: (args) => String(args[1]),
};

const PRINTABLE = /^[ -~]{1,200}$/;
/** `%{context}` prints `key=value` pairs with spaces between, so this would read as one more. */
const FURTHER_FIELD = / [^ ]*=/;

const IDS_AT_ONCE = 64;
let spareIds: string[] = [];

/**
 * Node builds each UUID from twenty pieces, which V8 joins at its first use. That is cheaper for many at once, and
 * unlike `split`, parsing gives each id characters of its own.
 */
function newId(): string {
  if (spareIds.length === 0)
    spareIds = JSON.parse(`["${Array.from({ length: IDS_AT_ONCE }, () => randomUUID()).join('","')}"]`);
  return spareIds.pop() as string;
}

/** The client's id if it is fit to print, or else a new one. */
function requestIdFrom(header: unknown): string {
  return typeof header === 'string' && PRINTABLE.test(header) && !FURTHER_FIELD.test(header) ? header : newId();
}

/** W3C Trace Context: neither id is all zeros, there is no version `ff`, and only later versions may have more parts. */
const TRACEPARENT = /^(?!ff|00-.{53})[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-[^,]*)?$/;

function traceIdFrom(header: unknown): string | undefined {
  return typeof header === 'string' ? TRACEPARENT.exec(header)?.[1] : undefined;
}

const isSkipped = (url: string, skip: RegExp): boolean => skip.test(url) || skip.test(url.split('?', 1)[0] as string);

/** Undefined if the request has none of them. */
function pick(headers: IncomingHttpHeaders, names: readonly string[]): Record<string, unknown> | undefined {
  const present = names.filter((name) => Object.hasOwn(headers, name));
  return present.length === 0 ? undefined : Object.fromEntries(present.map((name) => [name, headers[name]]));
}

/** One request and its response. */
export class Exchange {
  readonly id: string;
  readonly #store: Store;
  readonly #state: RequestState | undefined;
  readonly #logger: Logger | undefined;
  readonly #start: number;
  // A router may change these on the request.
  readonly #method: string;
  readonly #url: string;
  readonly #headers: Record<string, unknown> | undefined;

  /** `outer` is the context in which the server runs. */
  constructor(rules: Rules, outer: Store | undefined, headers: IncomingHttpHeaders, method: unknown, url: unknown) {
    this.id = requestIdFrom(headers[rules.header]);
    const traceId = traceIdFrom(headers.traceparent);
    const ids = traceId === undefined ? { requestId: this.id } : { requestId: this.id, traceId };
    this.#store = startRequest(outer === undefined ? ids : merged(contextOf(outer), ids));
    this.#state = requestOf(this.#store);
    this.#method = String(method);
    this.#url = String(url);
    this.#logger = rules.skip !== undefined && isSkipped(this.#url, rules.skip) ? undefined : rules.logger;
    this.#start = this.#logger === undefined ? 0 : uptime();
    this.#headers = this.#logger !== undefined && rules.headers.length > 0 ? pick(headers, rules.headers) : undefined;
  }

  get isOver(): boolean {
    return this.#state?.isOver === true;
  }

  get isRunning(): boolean {
    return currentRequest() === this.#state;
  }

  /** Runs `work` in this request. If it is running already, so is any `withContext` inside it. */
  run<T>(work: () => T): T {
    return this.isRunning ? work() : runGuarded(this.#store, work);
  }

  /** From now on the emitter's listeners run in this request. */
  adopt(emitter: object): void {
    aroundEmitter(emitter, (_args, emit) => this.run(emit));
  }

  /** Only the first call counts. The status is undefined if none was sent. */
  end(status: number | undefined, isAborted: boolean): void {
    if (this.isOver) return;
    const logger = this.#logger;
    if (logger !== undefined) runIn(this.#store, () => this.#log(logger, status ?? null, isAborted));
    endRequest(this.#store);
  }

  #log(logger: Logger, status: number | null, isAborted: boolean): void {
    const rank = status !== null && status >= 500 ? RANK.error : isAborted ? RANK.warning : RANK.info;
    const router = Logger.routerOf(logger);
    if (router.closed || !router.at(rank).isTaken) return;
    const ms = Math.round((uptime() - this.#start) * 10_000) / 10;
    const [method, url] = [this.#method, this.#url];
    const shown = hasControls(url) ? escapeControls(url) : url;
    const message = `${method} ${shown} ${status ?? '-'} ${decimalOf(ms)} ms${isAborted ? ' (aborted)' : ''}`;
    const fields = { method, url, status, ms };
    const data = this.#headers === undefined ? fields : merged(fields, { headers: this.#headers });
    const record = new CallRecord(SUMMARY, rank, ['%s', message, data], message);
    record.stream = 'stdout';
    Logger.dispatch(logger, record);
  }
}

/** Makes a subclass put its private fields on `target`. */
class Given {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is how a private field gets onto another's object
    return target;
  }
}

/**
 * Ties a request, a response or a stream to its exchange. A private field doesn't show when the program prints the
 * object, and costs a fraction of a hidden property or an entry in a WeakMap.
 */
export class Mark extends Given {
  #exchange: Exchange | undefined;

  static put(target: object, exchange: Exchange): void {
    (#exchange in target ? target : new Mark(target)).#exchange = exchange;
  }

  static on(target: object): Exchange | undefined {
    return #exchange in target ? target.#exchange : undefined;
  }
}
