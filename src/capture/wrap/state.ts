import type { ConfigTexts } from '../../config/document';
import { RANK } from '../../core/levels';
import { processState, type StreamName, type WrapState, type Write } from '../../core/process-state';
import type { Answers } from '../../host/inherit/children';
import { Logger } from '../../logger/logger';
import type { Router } from '../../logger/routes/router';
import { Handover } from '../console/handover';
import type { LineDetector } from '../detect/detector';
import { ScreenState } from '../streams/screen-state';
import { SpareScreen } from './spare-screen';

interface Tap {
  readonly patch: { readonly beneath: Write | undefined };
  flush(): void;
}

/** A class, because it is read on every call, and V8 keeps an object literal that has getters in a slower form. */
class Taps {
  readonly all: Partial<Record<StreamName, Tap>> = {};

  get stdout(): Write | undefined {
    return this.all.stdout?.patch.beneath;
  }

  get stderr(): Write | undefined {
    return this.all.stderr?.patch.beneath;
  }
}

interface Settings {
  readonly console?: boolean;
  readonly detect?: boolean;
  readonly requests?: unknown;
  readonly levels?: { readonly nodeWarning?: number };
}

/** How the preload and the command differ from `wrapConsole`. */
export interface Circumstances {
  /** No file is truncated, since a parent has begun the log. */
  readonly resumed?: boolean;
  /** The writes come from a pipe, which may have cut a line anywhere, so a terminal too waits for the rest. */
  readonly isCopying?: boolean;
  /** The streams that a parent process reads. */
  readonly answers?: Answers;
  /** `descriptors` is `auto` by default, a line's own level may raise it, and workers have the same outputs. */
  readonly isPreload?: boolean;
  /** This is a worker whose descriptor writes go to its parent's wrap. */
  readonly isRelayed?: boolean;
  /** The config that a parent runs with, for use if its files have been given a wrong edit. */
  readonly lastGoodConfig?: ConfigTexts | undefined;
  /** Is given a watched config each time that it has been loaded. */
  onGoodConfig?(texts: ConfigTexts): void;
}

/** What the sources of one `wrapConsole` share. */
export class Wrap implements WrapState {
  readonly logger: Logger;
  readonly router: Router;
  readonly screen: ScreenState;
  /** Set under the option `detect`, and under the preload while a route's level would drop all of stdout. */
  detector: LineDetector | undefined;
  readonly beneath = new Taps();
  readonly handover = new Handover();
  /** The wrap is to leave the writes of Node's console alone. */
  readonly ignoresConsole: boolean;
  readonly isCopying: boolean;
  readonly hasRequests: boolean;
  readonly warningRank: number;
  /** Restores the wrap if the test file that made it is over. */
  readonly endIfOrphaned: () => void;
  /** Set under the option `descriptors`. */
  descriptors: { readonly mode: true | 'auto'; update(): void; flush(): void; restore(): void } | undefined = undefined;
  #spare: SpareScreen | undefined;
  readonly #wraps = processState().wraps;

  constructor(
    logger: Logger,
    settings: Settings,
    { isCopying = false, answers = {}, isPreload }: Circumstances,
    endIfOrphaned: () => void,
  ) {
    this.logger = logger;
    this.router = Logger.routerOf(logger);
    this.screen = new ScreenState(this.router, settings.detect === true, answers);
    this.detector = settings.detect
      ? new (require('../detect/detector') as typeof import('../detect/detector')).Detector(logger, isCopying)
      : undefined;
    if (isPreload && settings.detect === undefined) {
      this.router.watchers.add(this.#chooseRaiser);
      this.#chooseRaiser();
    }
    this.ignoresConsole = settings.console === false;
    this.isCopying = isCopying;
    this.hasRequests = Boolean(settings.requests);
    this.warningRank = settings.levels?.nodeWarning ?? RANK.warning;
    this.endIfOrphaned = endIfOrphaned;
  }

  readonly #chooseRaiser = (): void => {
    const isStrict = this.router.routes.some(({ levels }) => levels.max <= RANK.notice);
    this.detector = isStrict
      ? new (require('../detect/level-raiser') as typeof import('../detect/level-raiser')).LevelRaiser(this.logger)
      : undefined;
  };

  /** False once it is restored, and while a later wrap has taken over. */
  get isActive(): boolean {
    return this.#wraps[this.#wraps.length - 1] === this;
  }

  /** Whether it assigns request ids. Under `tielog run` it also lays out later wraps' lines, so it does unless one of them does. */
  get followsRequests(): boolean {
    if (processState().takeScreen === undefined) return this.isActive;
    return this.#wraps.findLast(({ hasRequests }) => hasRequests) === this;
  }

  get spare(): SpareScreen {
    this.#spare ??= new SpareScreen(this.router, this.screen);
    return this.#spare;
  }

  showNotice(text: string): boolean {
    return this.screen.laysOutAll && this.spare.showNotice(text);
  }

  yield(): void {
    this.descriptors?.flush();
    for (const tap of Object.values(this.beneath.all)) tap.flush();
  }
}
