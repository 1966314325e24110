import { isDeepStrictEqual } from 'node:util';
import { failure, TielogError } from '../../core/errors';
import type { CallRecord, LogRecord } from '../../core/record';
import { loadSourceMaps } from '../../host/stack/caller';
import { Clock, prepareTag, setRouteFacts, type TagHandle } from '../../layout/formats';
import { DEFAULT_MAX_RECORD } from '../../layout/layout-options';
import { tagNamesIn } from '../../layout/parse';
import type { Entry, OpenedOutput, OutputHost } from '../../outputs/output';
import { type Branch, joinStages } from '../stages';
import { RouteLayout } from '../stages/layout';
import { takesParts } from '../stages/shape';
import type { StageHost, Write } from '../stages/stage';
import { RouteLevels, type Verdict } from './levels';
import { type RoutePlan, within, withPretty, withRules } from './plan';
import type { SecretRules } from './secret-rules';
import type { LoggerTags } from './tags';

type RouteHost = Pick<OutputHost, 'owner' | 'resumed' | 'leaving' | 'report'> & {
  readonly tags: LoggerTags;
  writeLate(route: Route, write: Write, record: CallRecord): void;
};

/** The outputs that read nothing of a record but its level and its time. */
const TEXT_OUTPUTS = ['file', 'screen', 'stream', 'socket', 'syslog', 'email', 'sendmail', 'http'];

/** The way from a logger to one output, through the stages that its options ask for. Making one opens the output. */
export class Route implements StageHost {
  plan: RoutePlan;
  readonly host: OutputHost;
  layout!: RouteLayout;
  readonly levels: RouteLevels;
  write!: Write;
  readonly output: OpenedOutput;
  readonly needsCaller: boolean;
  readonly mapStacks: StageHost['mapStacks'];
  readonly sharesRecords: boolean;
  readonly writeLate: StageHost['writeLate'];
  /** False if its stages can do without `record.message`. */
  readonly readsMessage: boolean;
  count = 0;
  priority = 0;
  /** Its last write failed. */
  failing = false;
  closed = false;
  #isKeeping = false;
  #handle: TagHandle = this;
  /** The plan without the rules that its logger has added since. */
  readonly #planned: RoutePlan;
  readonly #tags: LoggerTags;
  readonly #flushTasks: (() => void)[] = [];

  constructor(plan: RoutePlan, { tags, writeLate, ...host }: RouteHost) {
    const { settings } = plan;
    this.plan = plan;
    this.#planned = plan;
    this.#tags = tags;
    this.needsCaller = tags.needsCaller(plan);
    const mapsStacks =
      settings.sourceMaps ?? (typeof settings.json === 'string' || settings.pretty || tags.hasCallerTag(plan));
    this.mapStacks = mapsStacks ? loadSourceMaps() : undefined;
    this.readsMessage = !takesParts(plan) || Boolean(settings.filterMessage ?? settings.skipMessage);
    const isTextOutput = plan.type.options !== undefined && TEXT_OUTPUTS.includes(plan.typeName);
    this.sharesRecords = !isTextOutput || settings.prepareMessage !== undefined || tags.hasUsersTags(plan);
    this.writeLate = (write, record) => writeLate(this, write, record);
    this.levels = new RouteLevels(plan, host.report);
    this.host = {
      ...host,
      alias: settings.alias,
      isJson: Boolean(settings.json),
      timezone: settings.timezone,
      maxRecord: settings.maxRecord ?? DEFAULT_MAX_RECORD,
      mapStacks: this.mapStacks,
      newline: settings.newline ?? true,
      tag: (name) => {
        prepareTag(name);
        return tags.find(name, plan) && ((record) => this.layout.tagValue(name, record));
      },
    };
    this.#makeStages();
    this.output = within(plan.source, () => {
      try {
        return plan.type.open(plan.options, this.host);
      } catch (error) {
        throw failure(`cannot open the ${plan.typeName} output`, error);
      }
    });
  }

  #makeStages(): void {
    const { plan } = this;
    this.layout = new RouteLayout(this, this.#tags);
    const write = joinStages(this, plan.settings.pretty === 'auto' ? this.#onTerminal(this.#tags) : undefined);
    this.write = this.#tags.reportingUnknown(plan, write, this.host);
  }

  /** Takes its logger's rules of redaction. If they change its own, it gets new stages for the same output. */
  useRules(rules: SecretRules | undefined): void {
    const plan = withRules(this.#planned, rules);
    const [before, after] = [this.plan.settings.redact, plan.settings.redact];
    // Node loads its deep comparison at the first use, which most start-ups can do without.
    if (before === after || isDeepStrictEqual(before, after)) return;
    this.flushStages();
    this.#flushTasks.length = 0;
    this.plan = plan;
    this.#makeStages();
  }

  /** For `pretty: 'auto'` when only one of stdout and stderr is a terminal: a second layout for that stream's lines. */
  #onTerminal(tags: LoggerTags): Branch {
    const plan = withPretty(this.plan, true);
    const [isOnlyKept, beforeFlush] = [this.isOnlyKept.bind(this), this.beforeFlush.bind(this)];
    return {
      takes: (record) => this.output.display?.(record).columns !== undefined,
      route: { ...this, plan, layout: new RouteLayout(this, tags, plan), isOnlyKept, beforeFlush },
    };
  }

  /** Whether it is to be given the records of a level, to write them or to keep them for `lookBack`. */
  takes(rank: number): boolean {
    return this.mayWrite(rank) || (this.output.takesRecords !== false && this.levels.allows(rank, 'keep'));
  }

  /** Whether it writes some records of a level. */
  mayWrite(rank: number): boolean {
    return this.output.takesRecords !== false && this.levels.allows(rank, 'write');
  }

  /** Whether it writes every record of a level that its filters pass. */
  writes(rank: number): boolean {
    return this.mayWrite(rank) && !this.levels.isDisputed(rank) && !this.levels.isSampled(rank);
  }

  /** As `write`, for a record whose level alone doesn't settle what becomes of it. */
  follow(verdict: Verdict, record: CallRecord): boolean {
    if (verdict === 'drop') return false;
    this.#isKeeping = verdict === 'keep';
    try {
      return this.write(record);
    } finally {
      this.#isKeeping = false;
    }
  }

  /** Whether it shows a record's context or data, or hands it to code that may. */
  shows(part: 'context' | 'data'): boolean {
    const { settings, type } = this.plan;
    const tags = [...tagNamesIn(settings.layout.tokens), ...(settings.messagePattern ?? [])];
    // `json: true` has the context, but the data only as far as the message tells it.
    const isInJson = settings.json === true ? part === 'context' : settings.json;
    const hasFields = Boolean(isInJson || settings.pretty || type.takes === 'parts');
    return hasFields || this.sharesRecords || tags.some((name) => name.split('.')[0] === part);
  }

  isOnlyKept(record: CallRecord): boolean {
    return this.#isKeeping || !this.levels.allows(record.rank, 'write');
  }

  beforeFlush(task: () => void): void {
    this.#flushTasks.push(task);
  }

  /** Has the stages write what they have buffered, before the output is flushed or closed. */
  flushStages(): void {
    for (const task of this.#flushTasks) task();
  }

  /** What tags get as their first argument. */
  get handle(): TagHandle {
    return this.#handle;
  }

  set handle(handle: TagHandle) {
    this.#handle = handle;
    setRouteFacts(handle, { clock: new Clock(this.plan.settings), mapStacks: this.mapStacks });
  }

  deliver(entry: Entry, record: LogRecord): void {
    if (this.closed) throw new TielogError('ECLOSED', 'the logger is closed');
    this.output.log(entry, record);
  }
}
