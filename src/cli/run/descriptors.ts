import { closeSync, lstatSync, readdirSync, readlinkSync } from 'node:fs';

const FOLDER = '/proc/self/fd';

interface Descriptor {
  readonly fd: number;
  /** A path, or a kind and an inode, such as `pipe:[4711]`. */
  readonly target: string;
  /** Differs between a pipe's two ends. */
  readonly mode: number;
}

/** The open descriptors above 2, in order. Only Linux tells of them. */
function openDescriptors(): Descriptor[] {
  const orNone = <T>(work: () => T[]): T[] => {
    try {
      return work();
    } catch {
      // There is no /proc, or the descriptor was the listing's own.
      return [];
    }
  };
  return orNone(() => readdirSync(FOLDER).map(Number))
    .filter((fd) => fd > 2)
    .sort((one, other) => one - other)
    .flatMap((fd) =>
      orNone(() => [{ fd, target: readlinkSync(`${FOLDER}/${fd}`), mode: lstatSync(`${FOLDER}/${fd}`).mode }]),
    );
}

const isAnonymous = ({ target }: Descriptor): boolean => target.startsWith('anon_inode:');

/**
 * The descriptors above 2 that this process was started with, such as those of `3>log` or make's job server. Node
 * marks them close-on-exec, as it does its own, so they are told apart by kind: Node's own begin with an event loop's
 * anonymous inode, and are such inodes and pipes with both ends here. Make this before anything is opened.
 */
export class InheritedDescriptors {
  readonly #all: readonly Descriptor[];

  constructor() {
    // Deno's descriptors are not the system's.
    const open = 'deno' in process.versions ? [] : openDescriptors();
    const pipes = open
      .slice(Math.max(0, open.findIndex(isAnonymous)))
      .filter(({ target }) => target.startsWith('pipe:'));
    const nodes = pipes.filter((one) => pipes.some(({ target, mode }) => target === one.target && mode !== one.mode));
    const channel = (process.channel as { fd?: number } | undefined)?.fd;
    this.#all = open.filter((one) => !isAnonymous(one) && !nodes.includes(one) && one.fd !== channel);
  }

  /** The entries of a child's `stdio`, from 3 on. */
  get stdio(): (number | 'ignore')[] {
    const stdio = new Array<number | 'ignore'>((this.#all.at(-1)?.fd ?? 2) - 2).fill('ignore');
    for (const { fd } of this.#all) stdio[fd - 3] = fd;
    return stdio;
  }

  /** Closes our copies of pipes and sockets, so that the other end sees the end when the child closes its own. */
  release(): void {
    for (const { fd, target } of this.#all) if (/^(?:pipe|socket):/.test(target)) closeSync(fd);
  }
}
