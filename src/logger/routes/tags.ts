import { optionError } from '../../config/check';
import type { CallRecord } from '../../core/record';
import { tracedIfAsync } from '../../core/reentry';
import { onceInProcess } from '../../host/stdio/notices';
import { formats, globalTag, isBuiltIn, longName, type TagFunction, type TagHandle } from '../../layout/formats';
import { isTag, type TagToken, tagNamesIn } from '../../layout/parse';
import { TagMap, tagName } from '../../layout/tag-map';
import type { OutputHost } from '../../outputs/output';
import type { RoutePlan } from './plan';

type Write = (record: CallRecord) => boolean;

const CALLER_TAGS = ['caller', 'filename', 'line', 'column', 'subroutine', 'package', 'category'];

/** One logger's view of the tags: a route's own come first, then those of `setPattern`, then `formats`. */
export class LoggerTags {
  readonly #owner: object;
  readonly #tags = new TagMap<TagHandle>();
  /** In `messagePattern`, as in `messageLayout`, `%p` is the package. */
  readonly #longNames = new Map([['p', 'package']]);
  /** For each unknown tag, whether it has yet to be reported. */
  readonly #isUnsaid = new Map<string, () => boolean>();

  constructor(owner: object) {
    this.#owner = owner;
  }

  set(letter: string, name: string, tag: TagFunction): void {
    this.#longNames.set(tagName(letter), tagName(name));
    this.#tags.set(letter, tag).set(name, tag);
  }

  find(name: string, { settings }: RoutePlan): TagFunction | undefined {
    const tag = settings.formats?.get(name) ?? this.#tags.get(name) ?? globalTag(name);
    return tag && tracedIfAsync(this.#owner, tag);
  }

  /** For each tag of `messagePattern`: its key in the entry, and the name to find it by. Throws for an unknown one. */
  fields(plan: RoutePlan): [key: string, name: string][] {
    return (plan.settings.messagePattern ?? []).map((typed) => {
      const key = this.#longNames.get(typed) ?? longName(typed);
      const name = typed === 'p' ? key : typed;
      if (this.find(name, plan) !== undefined) return [key, name];
      throw optionError([...plan.source.path, 'messagePattern'], `there is no tag '${typed}'`);
    });
  }

  /** Has `write` report the layout's unknown tags with its first record. Until then the program may define them. */
  reportingUnknown(plan: RoutePlan, write: Write, { report, resumed }: OutputHost): Write {
    const { layout, json, pretty } = plan.settings;
    const isUnknown = ({ name }: TagToken): boolean => this.find(name, plan) === undefined;
    const unknown = json || pretty === true ? [] : layout.tokens.filter(isTag).filter(isUnknown);
    if (unknown.length === 0) return write;
    const { unknownTag } = require('./advice') as typeof import('./advice');
    const checks = unknown.map((token) => {
      const error = unknownTag(token);
      const isUnsaid = this.#isUnsaid.get(token.name) ?? onceInProcess(token.name, resumed);
      this.#isUnsaid.set(token.name, isUnsaid);
      return () => isUnknown(token) && isUnsaid() && report(error);
    });
    return (record) => {
      while (checks.length > 0) checks.shift()?.();
      return write(record);
    };
  }

  /** Whether the route prints a tag that is not built in, or may be defined later. */
  hasUsersTags(plan: RoutePlan): boolean {
    const names = [...tagNamesIn(plan.settings.layout.tokens), ...this.fields(plan).map(([, name]) => name)];
    return names.some((name) => {
      if (plan.settings.formats?.has(name) || this.#tags.has(name)) return true;
      return formats.has(name) ? !isBuiltIn(name) : globalTag(name) === undefined;
    });
  }

  hasCallerTag(plan: RoutePlan): boolean {
    const names = [...tagNamesIn(plan.settings.layout.tokens).map(longName), ...this.fields(plan).map(([key]) => key)];
    return names.some((name) => CALLER_TAGS.includes(name));
  }

  /** Whether the options show that the route reads the caller. A function of the user's may read it unannounced. */
  needsCaller(plan: RoutePlan): boolean {
    const { category, filterCaller, exceptCaller } = plan.settings;
    return Boolean(category ?? filterCaller ?? exceptCaller) || this.hasCallerTag(plan);
  }
}
