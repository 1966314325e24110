import { existsSync, readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { Environment } from './capture/wrap/environment';
import { startWrap, type WrappedConsole } from './capture/wrap/wrap';
import { checkValue, forCaller } from './config/check';
import type { ConfigTexts } from './config/document';
import { regex } from './config/kinds';
import { fromFolder } from './config/paths';
import { type Answers, leaveNotes, takeNote } from './host/inherit/children';
import { pinPreload } from './host/inherit/preload-flags';
import { parent } from './host/inherit/relay';
import { workerValue } from './host/inherit/worker-values';
import { reachWorkers } from './host/inherit/workers';
import { asPm2App, pm2Script } from './host/integrations/pm2';
import { START_DIRECTORY } from './host/lifecycle/program';
import { protectWorkers } from './host/lifecycle/workers';
import { holdingNotices } from './host/stdio/notices';

const { env } = process;

function isWanted(environment: Environment): boolean {
  const script = environment.find('script');
  if (script === undefined) return true;
  const pattern = checkValue(regex, script.value, [script.name]);
  const { mainScriptPaths } = require('./host/lifecycle/main-script') as typeof import('./host/lifecycle/main-script');
  return mainScriptPaths().some((path) => pattern.test(path));
}

/** What a worker has from its process, and not from the variables. */
interface Heritage {
  /** A worker that starts after a `chdir` has to find the same logs as its process. */
  readonly folder: string;
  readonly answers: Answers;
  readonly config: ConfigTexts | undefined;
}

const sharedHeritage = workerValue<Heritage>('preload');
const sharedVariables = workerValue<Record<string, string>>('variables');

/** A worker whose `env` has none of our variables takes its parent's, or its lines would miss outputs and redaction. */
function borrowedFor({ variables }: Environment): Environment | undefined {
  const parents = sharedVariables.get();
  if (variables.length === 0) return parents && new Environment({}, parents);
  sharedVariables.set(Object.fromEntries(variables.map(({ name, value }) => [name, value])));
  return undefined;
}

/** A config may hold passwords, so its text goes into a child's environment only if its files no longer hold that text. */
function forChild(texts: ConfigTexts | undefined): ConfigTexts | undefined {
  const isCurrent = ([path, text]: [string, string]): boolean =>
    existsSync(path) && readFileSync(path, 'utf8') === text;
  try {
    return Object.entries(texts ?? {}).every(isCurrent) ? undefined : texts;
  } catch {
    return texts;
  }
}

function register(): void {
  // NODE_OPTIONS comes before a worker's own flags, so its relay may not have been loaded yet.
  const isRelayed =
    !isMainThread && (require('./host/inherit/in-worker') as typeof import('./host/inherit/in-worker')).isRelayed;
  const preload = pinPreload(typeof __filename === 'string' ? __filename : undefined);
  const note = takeNote(preload);
  reachWorkers();
  const own = new Environment();
  const environment = borrowedFor(own) ?? own;
  if (!isWanted(environment)) return;
  protectWorkers();

  // A script that was named, and an app of pm2's, are meant to be laid out, whoever reads them.
  const isChosen = environment.find('script') !== undefined || pm2Script() !== undefined;
  const inherited = isMainThread ? undefined : sharedHeritage.get();
  let heritage = inherited ?? {
    folder: START_DIRECTORY,
    answers: (!isChosen && note?.answers) || {},
    config: note?.config,
  };
  const onGoodConfig = (config: ConfigTexts | undefined): void => {
    heritage = { ...heritage, config };
    sharedHeritage.set(heritage);
  };
  const { answers, config: lastGoodConfig } = heritage;
  onGoodConfig(lastGoodConfig);

  const resumed = !isMainThread || Boolean(env.TIELOG_STARTED);
  const circumstances = {
    resumed,
    isPreload: true,
    isRelayed,
    answers: { ...answers, ...(inherited && parent.relay?.answers) },
    lastGoodConfig,
    onGoodConfig,
  } as const;
  const start = (options: Record<string, unknown>): WrappedConsole => {
    try {
      return startWrap(options, circumstances);
    } catch (error) {
      if (note === undefined || note.folder === heritage.folder) throw error;
      // A config's relative paths may be of no use in the child's folder, which is no reason for the child to die.
      heritage = { ...heritage, folder: note.folder };
      sharedHeritage.set(heritage);
      return fromFolder(note.folder, () => startWrap(options, circumstances));
    }
  };
  holdingNotices(() => {
    own.complain();
    Object.assign(env, own.forChildren());
    fromFolder(inherited?.folder, () => {
      const run = env.TIELOG_RUN
        ? (require('./capture/wrap/under-run') as typeof import('./capture/wrap/under-run'))
        : undefined;
      if (!run?.startUnderRun(environment, start)) environment.use(start);
    });
  });
  if (isRelayed)
    (require('./capture/streams/in-worker') as typeof import('./capture/streams/in-worker')).adaptWrapToWorker();
  leaveNotes({ pinned: preload.pinned, answers, folder: heritage.folder }, () => forChild(heritage.config));
}

asPm2App(() => forCaller(undefined, register));
