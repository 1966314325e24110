import { fstatSync } from 'node:fs';
import { codeOf } from '../../core/errors';
import type { StreamName } from '../../core/process-state';
import { isInPm2Cluster } from '../integrations/pm2';

/** Where the command shows what it reads from one pipe. */
export interface FarEnd {
  /** Set if that is a terminal. */
  readonly columns?: number | undefined;
  readonly color: boolean;
  /** The command has no screen. */
  readonly isQuiet?: boolean | undefined;
}

/** What `tielog run` tells the processes beneath it, as JSON in `TIELOG_RUN`. */
export interface RunLink {
  readonly pid: number;
  /** The random word in the marks of frames. */
  readonly word: string;
  /** Those for stdout and for stderr. One that Node has made has no `id`. */
  readonly pipes: readonly (FarEnd & { readonly id?: string | undefined })[];
  /** The flags of each command, with the outputs that its variables name. Those that it runs beneath come first. */
  readonly commands: readonly Readonly<Record<string, string | boolean | undefined>>[];
  /** By the path of each command's config, the folder against which the command resolved the paths in it. */
  readonly configFolders?: Readonly<Record<string, string>>;
}

export function idOfDescriptor(fd: number): string {
  const { dev, ino, mode } = fstatSync(fd, { bigint: true });
  return `${dev}:${ino}:${mode}`;
}

/** An inode's number is used again, so the variable means nothing to a process that has outlived the command. */
function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/**
 * The link to `tielog run`, with the far end of each stream that leads straight to it. One in a pipeline, in `$(…)` or
 * after a redirection has none, and its reader must never see a frame. Undefined if neither has one.
 */
export function findRunLink(): (RunLink & Record<StreamName, FarEnd | undefined>) | undefined {
  if (isInPm2Cluster()) return undefined;
  try {
    const link = JSON.parse(process.env.TIELOG_RUN ?? '') as RunLink;
    const [stdout, stderr] = link.pipes.map((pipe, index) => {
      if (pipe.id === undefined) return process.ppid === link.pid ? pipe : undefined;
      const own = idOfDescriptor(index + 1);
      return link.pipes.find(({ id }) => id === own);
    });
    return (stdout ?? stderr) && isRunning(link.pid) ? { ...link, stdout, stderr } : undefined;
  } catch {
    // The variable is not set or not ours, or a stream is closed.
    return undefined;
  }
}
