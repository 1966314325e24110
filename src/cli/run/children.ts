import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { Environment } from '../../capture/wrap/environment';
import { namesOutput } from '../../capture/wrap/under-run';
import { wantsColor } from '../../core/text/terminal-text';
import { quoted } from '../../host/inherit/preload-flags';
import { START_DIRECTORY } from '../../host/lifecycle/program';
import { findRunLink, idOfDescriptor, type RunLink } from '../../host/stdio/run-link';
import { real } from '../../host/stdio/streams';
import { USUAL_COLUMNS } from '../../outputs/screen';
import type { Flags } from '../arguments';
import { settingsIn } from './lay-out';
import type { Pipe } from './pipes';

/** What a preloaded program needs to know of the command. */
export function linkFor(flags: Flags, pipes: readonly Pipe[] | undefined): RunLink {
  const settings = settingsIn(flags);
  const environment = new Environment(settings);
  const values = environment.forChildren();
  const outputs = environment.variables.filter(namesOutput).map(({ name, option }) => [option, values[name]]);
  const own = { ...settings, ...Object.fromEntries(outputs) };
  const outer = findRunLink();
  return {
    pid: process.pid,
    word: randomBytes(6).toString('base64url'),
    pipes: [real.stdout, real.stderr].map(({ stream, farEnd }, index) => ({
      id: pipes?.[index] && idOfDescriptor(pipes[index].writeEnd),
      columns: stream.isTTY ? stream.columns || USUAL_COLUMNS : farEnd?.columns,
      color: farEnd?.color ?? wantsColor(stream),
      isQuiet: flags.quiet,
    })),
    commands: [...(outer?.commands ?? []), own],
    configFolders: { ...outer?.configFolders, ...(own.config && { [own.config]: START_DIRECTORY }) },
  };
}

/** The program's environment. Flags go only in the link, since they are not for a preloaded program in a pipeline. */
export function environmentFor(flags: Flags, link: RunLink): NodeJS.ProcessEnv {
  const env = { PYTHONUNBUFFERED: '1', ...process.env, ...new Environment().forChildren() } as NodeJS.ProcessEnv;
  env.TIELOG_RUN = JSON.stringify(link);
  // A preloaded program would take a variable that a flag overrides for an output of its own, and open it.
  if (flags.file !== undefined) delete env.TIELOG_FILE;
  if (flags.config !== undefined) delete env.TIELOG_CONFIG;
  const { TIELOG_STARTED } = new Environment(link.commands.at(-1)).forChildren();
  if (TIELOG_STARTED !== undefined) env.TIELOG_STARTED = TIELOG_STARTED;
  // Unlike `--import`, this leaves the way in which Node loads the program as it is.
  const preload = `--require ${quoted(join(__dirname, '../../register-under-run.js'))}`;
  if (flags.preload) env.NODE_OPTIONS = `${env.NODE_OPTIONS ?? ''} ${preload}`.trim();
  return env;
}
