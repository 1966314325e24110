import { rawOptions } from '../../config/check';
import { RANK } from '../../core/levels';
import { CallRecord } from '../../core/record';
import { asLogging } from '../../core/reentry';
import { NO_CALL } from '../../core/source';
import { failureDuring } from '../../host/stdio/streams';
import { RouteHandle } from '../../logger/output-handle';
import { isJournal, isStructured, planOutput, type RoutePlan, WRAP_BASE } from '../../logger/routes/plan';
import { Route } from '../../logger/routes/route';
import type { Router } from '../../logger/routes/router';
import type { SecretRules } from '../../logger/routes/secret-rules';
import { type CaughtSource, type Screen, screenType } from '../../outputs/screen';
import { isRawScreen, isScreen, type ScreenState, withoutDropping } from '../streams/screen-state';

/**
 * Shows what has to be shown though the logger's own screen can't or won't: tielog's notices, a crash that the filters
 * would drop, a child's redacted answer, and lines that come after `close()`. Each goes through a route that is modelled
 * on the logger's, but is outside it, so it can be written while the logger is busy or closed.
 */
export class SpareScreen {
  readonly #router: Router;
  readonly #screen: ScreenState;
  readonly #routes = new Map<string | Route, Route>();
  /** The logger's routes when those were made. */
  #asOf: readonly Route[] | undefined;
  #isWriting = false;

  constructor(router: Router, screen: ScreenState) {
    this.#router = router;
    this.#screen = screen;
  }

  /** Makes one of tielog's own messages a record on stderr, if plain text would be out of place there. */
  showNotice(text: string): boolean {
    const isNeeded = this.#screens.some(({ plan }) => isStructured(plan)) && this.#screen.answers.stderr === undefined;
    return isNeeded && this.showOnStderr(new CallRecord({ ...NO_CALL, kind: 'write' }, RANK.warning, [], text));
  }

  /** Writes in the screen's layout, with every route's secrets hidden and no filter. False if that failed. */
  showOnStderr(record: CallRecord): boolean {
    const source: CaughtSource = { ...record.source, isKept: () => true };
    const copy = record.with({ source });
    copy.stream = 'stderr';
    return this.#write('stderr', copy, () => {
      const model = this.#screens.find(({ plan }) => isStructured(plan)) ?? this.#screens[0];
      const plan = model?.plan ?? barePlan({});
      const options = isJournal(plan) ? { logTo: 'journal' } : { color: plan.options.color };
      return { ...plan, options, settings: withoutDropping(hiding(plan, this.#screen.allRules)) };
    });
  }

  /** Writes the message with the screen's secrets hidden, or with no screen any route's, and with nothing added. */
  showRedacted(record: CallRecord): void {
    this.#write('redacted', record, () => {
      const plan = barePlan({ newline: false });
      const { multiline: _each, ...settings } = hiding(plan, this.#screen.rules);
      return { ...plan, settings };
    });
  }

  /** The logger is closed, but the program is still printing. Its screens go on, and if it has none, a plain one. */
  showAfterClose(record: CallRecord): void {
    const screens = this.#screens;
    for (const screen of screens.filter((route) => route.writes(record.rank)))
      this.#write(screen, record, () => ({ ...screen.plan, settings: { ...screen.plan.settings, maxRepeats: 0 } }));
    if (screens.length > 0 || this.#screen.mode === 'raw' || this.#screen.answers[record.stream ?? 'stdout']) return;
    this.#write('plain', record, () => {
      const plan = barePlan({});
      return { ...plan, settings: hiding(plan, this.#screen.allRules) };
    });
  }

  get #screens(): Route[] {
    return this.#router.routes.filter((route) => isScreen(route) && !isRawScreen(route));
  }

  #write(key: string | Route, record: CallRecord, plan: () => RoutePlan): boolean {
    // A tag that fails would be reported, and that notice would run the tag again.
    if (this.#isWriting) return false;
    this.#isWriting = true;
    try {
      if (this.#asOf !== this.#router.routes) this.#routes.clear();
      this.#asOf = this.#router.routes;
      const route = this.#routes.get(key) ?? this.#open(plan(), typeof key === 'string' ? undefined : key);
      this.#routes.set(key, route);
      return failureDuring(() => asLogging(() => route.write(record.rendered()))) === undefined;
    } catch {
      return false;
    } finally {
      this.#isWriting = false;
    }
  }

  #open(plan: RoutePlan, closed: Route | undefined): Route {
    const router = this.#router;
    const host = { owner: router, resumed: true, report: router.failures.report, tags: router.tags };
    const route = new Route(plan, { ...host, writeLate: (_route, write, record) => write(record) });
    route.handle = new RouteHandle(router, route);
    if (closed !== undefined) {
      route.count = closed.count;
      (route.output as Screen).answers = this.#screen.answers;
    }
    return route;
  }
}

const hiding = ({ settings }: RoutePlan, redact: SecretRules | undefined): RoutePlan['settings'] =>
  redact === undefined ? settings : { ...settings, redact };

const barePlan = (options: object): RoutePlan =>
  planOutput('screen', screenType, rawOptions({ format: '%m', ...options }), { base: WRAP_BASE, defaults: {} });
