import { LEVELS, RANK } from '../../core/levels';
import type { Answers } from '../../host/inherit/children';
import { tagChanges } from '../../layout/tag-map';
import { isStructured, type RoutePlan } from '../../logger/routes/plan';
import type { Route } from '../../logger/routes/route';
import type { Router } from '../../logger/routes/router';
import { allRules, type SecretRules } from '../../logger/routes/secret-rules';
import { strips } from '../../logger/stages/tidy';
import { Screen } from '../../outputs/screen';

export const isScreen = (route: Route): boolean => route.output instanceof Screen;

export const isRawScreen = (route: Route): boolean => isScreen(route) && route.output.takesRecords === false;

export const redacts = ({ plan }: Route): boolean => plan.settings.redact !== undefined;

const rulesOf = (routes: readonly Route[]): SecretRules | undefined =>
  allRules(...routes.map(({ plan }) => plan.settings.redact));

/** Whether nothing may reach this screen except through its route: bare text would be out of place, or show a secret. */
const laysOutAll = (route: Route): boolean =>
  isScreen(route) && !isRawScreen(route) && (isStructured(route.plan) || redacts(route));

/** How the screen shows the lines of one level. */
interface LevelScreens {
  readonly routes: readonly Route[];
  /** The message ends the line as it is, so the start can be shown before the rest has come. */
  readonly canStream: boolean;
  /** Besides, nothing comes before it and nothing is dropped: the program's bytes can go straight to the screen. */
  readonly isVerbatim: boolean;
}

type OptionNames = readonly (keyof Route['plan']['settings'])[];

/** Options with which a route has to see the whole line. */
const READS_WHOLE: OptionNames = [
  'json',
  'pretty',
  'redact',
  'filterMessage',
  'skipMessage',
  'prepareMessage',
  'debugTrace',
];
/** Options that leave a line's text alone, but may drop it or add to it. */
const DROPS_OR_ADDS: OptionNames = ['category', 'filterCaller', 'exceptCaller', 'lookBack', 'maxRepeats'];

/** The same settings, for a route that writes every record that it is given. */
export function withoutDropping(settings: RoutePlan['settings']): RoutePlan['settings'] {
  const dropping: readonly string[] = [...DROPS_OR_ADDS, 'filterMessage', 'skipMessage'];
  const kept = Object.fromEntries(Object.entries(settings).filter(([name]) => !dropping.includes(name)));
  return { ...kept, layout: settings.layout, minLevel: RANK.emergency, level: RANK.debug };
}

const hasAny = ({ plan }: Route, names: OptionNames): boolean => names.some((name) => Boolean(plan.settings[name]));

/** What a wrap needs to know of its logger's screen, kept up to date as the routes change. */
export class ScreenState {
  mode: 'none' | 'on' | 'raw' = 'none';
  /** Whether there is an output other than the screen. */
  hasOthers = false;
  /** Whether there is no screen, and every output would take a line's colours out again. */
  dropsColors = false;
  /** Whether a screen redacts. */
  redacts = false;
  /** Whether `laysOutAll` is true of a screen. */
  laysOutAll = false;
  /** The rules of redaction of all the routes, or with no route, those of the wrap. */
  allRules: SecretRules | undefined = undefined;
  /** The rules of the screens, or with no screen, `allRules`. */
  rules: SecretRules | undefined = undefined;
  /** The streams that a parent process reads, and that the screen leaves alone. */
  readonly answers: Answers;
  readonly #router: Router;
  readonly #detects: boolean;
  #kept: boolean[] = [];
  #levels: (LevelScreens | undefined)[] = [];
  #tagsAsOf = -1;

  /** With `detects`, a line's level is not known until it has been read. */
  constructor(router: Router, detects: boolean, answers: Answers) {
    this.answers = answers;
    this.#detects = detects;
    this.#router = router;
    router.watchers.add(this.#update);
    this.#update();
  }

  stop(): void {
    this.#router.watchers.delete(this.#update);
  }

  /** Whether an output other than the screen takes a level. */
  readonly isKept = (rank: number): boolean => this.#kept[rank] === true;

  at(rank: number): LevelScreens {
    if (this.#tagsAsOf !== tagChanges.count) this.#update();
    this.#levels[rank] ??= this.#describe(this.#router.at(rank).routes.filter(isScreen), rank);
    return this.#levels[rank];
  }

  readonly #update = (): void => {
    const byRank = LEVELS.map((_level, rank) => this.#router.at(rank).routes);
    const isOn = byRank.some((routes) => routes.some(isScreen));
    this.mode = this.#router.routes.some(isRawScreen) ? 'raw' : isOn ? 'on' : 'none';
    this.hasOthers = !this.#router.routes.every(isScreen);
    const screens = this.#router.routes.filter(isScreen);
    this.dropsColors = this.hasOthers && this.#router.routes.every((route) => !isScreen(route) && strips(route.plan));
    this.redacts = screens.some(redacts);
    this.laysOutAll = screens.some(laysOutAll);
    this.allRules = this.#router.routes.length > 0 ? rulesOf(this.#router.routes) : this.#router.rules;
    this.rules = screens.length > 0 ? rulesOf(screens) : this.allRules;
    if (this.answers.stdout || this.answers.stderr)
      for (const { output } of screens) (output as Screen).answers = this.answers;
    this.#kept = byRank.map((routes) => !routes.every(isScreen));
    this.#levels = LEVELS.map(() => undefined);
    this.#tagsAsOf = tagChanges.count;
  };

  #describe(routes: readonly Route[], rank: number): LevelScreens {
    // A sample could drop a line's start and then take the whole line.
    const streams = (route: Route): boolean =>
      route.mayWrite(rank) && !route.levels.isSampled(rank) && this.#canStream(route);
    const canStream = this.mode === 'on' && routes.length > 0 && routes.every(streams);
    const isSure = !this.#detects || this.#router.routes.filter(isScreen).every(takesAll);
    return {
      routes,
      canStream,
      isVerbatim: canStream && isSure && routes.every((route) => route.writes(rank) && addsNothing(route)),
    };
  }

  #canStream(route: Route): boolean {
    const { newline, stripAnsi, multiline } = route.plan.settings;
    const altersText = newline === false || stripAnsi || multiline === 'escape' || !(route.output as Screen).isPlain;
    return !route.closed && !altersText && !hasAny(route, READS_WHOLE) && route.layout.endsInMessage;
  }
}

const takesAll = (route: Route): boolean => LEVELS.every((_level, rank) => route.writes(rank));

function addsNothing(route: Route): boolean {
  const { layout, multiline } = route.plan.settings;
  return layout.tokens.length === 1 && multiline !== 'indent' && !hasAny(route, DROPS_OR_ADDS);
}
