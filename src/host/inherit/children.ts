// A preloaded process leaves a note in the environment of each child that inherits the preload. The child takes the note
// out as it starts. Programs in between, such as a shell, pass it on untouched.

import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { type BigIntStats, fstatSync } from 'node:fs';
import type { StreamName } from '../../core/process-state';
import { nativeModule } from '../binding';
import { isPm2AppStart } from '../integrations/pm2';
import { patch } from '../patch';
import type { Preload } from './preload-flags';
import { workerValue } from './worker-values';

const NOTE_VARIABLE = 'TIELOG_PARENT';
/** In characters. Windows takes 32,767 in a variable, and Linux 128 KiB. */
const LONGEST_NOTE = 32_000;

/** How a parent reads a child's stream: all at once, as `exec` does, or as a stream that may be piped on to a file. */
export type AnswerKind = 'collected' | 'streamed';
export type Answers = Partial<Record<StreamName, AnswerKind | undefined>>;

interface Note {
  /** The specifiers by which the parent passes the preload on. */
  readonly pinned: readonly string[];
  /** The streams that a parent reads through a pipe. */
  readonly answers: Answers;
  /** The folder against which the parent resolved its relative paths. */
  readonly folder: string;
  /** The texts of the parent's watched config, by path, if its files no longer hold them. */
  readonly config?: Record<string, string> | undefined;
}

/** Node's own pipes are socket pairs, but on Windows. A shell's pipeline is a FIFO, and its redirection a file. */
function nodesPipe(fd: number): BigIntStats | undefined {
  try {
    // Node's `realpath` looks at the last plain `stat` result, and after that of a socket `require` follows no links.
    const stats = fstatSync(fd, { bigint: true });
    return stats.isSocket() || (process.platform === 'win32' && !stats.isFile() && !stats.isCharacterDevice())
      ? stats
      : undefined;
  } catch {
    return undefined;
  }
}

/** The parent's note, if there is one. It has no answers for a process that was given the preload on purpose. */
export function takeNote({ written }: Preload): Note | undefined {
  const text = process.env[NOTE_VARIABLE];
  if (text === undefined) return undefined;
  delete process.env[NOTE_VARIABLE];
  try {
    const note = JSON.parse(text) as Note;
    const isInherited = written.length > 0 && written.every((specifier) => note.pinned.includes(specifier));
    const [out, err] = [nodesPipe(1), nodesPipe(2)];
    const stdout = out && note.answers.stdout;
    // After `2>&1`, stderr is the parent's pipe too.
    const stderr = err && (note.answers.stderr ?? (err.ino !== 0n && err.ino === out?.ino ? stdout : undefined));
    return { ...note, answers: isInherited ? { stdout, stderr } : {} };
  } catch {
    return undefined;
  }
}

/** What Node makes of the arguments of `spawn`, `fork`, `exec` and the rest. */
interface SpawnOptions {
  readonly args?: readonly string[];
  readonly stdio?: unknown;
  envPairs?: string[];
}

type Spawn = (this: unknown, options: SpawnOptions, ...rest: unknown[]) => unknown;

/** Whether a child's descriptor is a new pipe, or else which of our own descriptors it is. */
function sourceOf({ stdio = 'pipe' }: SpawnOptions, fd: number): unknown {
  const given: unknown = (Array.isArray(stdio) ? stdio[fd] : stdio) ?? 'pipe';
  const { type = given, fd: own = given } = Object(given) as { type?: unknown; fd?: unknown };
  if (type === 'pipe' || type === 'overlapped') return 'pipe';
  return given === 'inherit' ? fd : own;
}

/** `exec` and `execFile` are told from `spawn` by their options: always these keys, and never `stdio`. */
const isExecFile = (options: SpawnOptions): boolean =>
  !('stdio' in options) && ['gid', 'uid', 'signal', 'shell'].every((key) => key in options);

/**
 * What this thread passes on. `answers` are the process's own: a child that shares such a stream is part of the answer.
 * Its workers get a copy, since one that has no wrap may start children too.
 */
type NoteSettings = Omit<Note, 'config'>;

const sharedSettings = workerValue<NoteSettings>('notes');
let current: (NoteSettings & { config?: (() => Note['config']) | undefined }) | undefined;

function addNote(options: SpawnOptions, reading: AnswerKind): void {
  const { args = [], envPairs } = options;
  if (current === undefined || envPairs === undefined) return;
  const { pinned, answers, folder, config } = current;
  const namesPreload = (text: string): boolean => pinned.some((one) => text.replaceAll('\\\\', '\\').includes(one));
  const inherits = [...args, ...envPairs.filter((pair) => /^NODE_OPTIONS=/i.test(pair))].some(namesPreload);
  // pm2 reads its apps' streams only to keep them as logs.
  if (!inherits || isPm2AppStart(envPairs)) return;
  const [stdout, stderr] = [1, 2].map((fd) => {
    const source = sourceOf(options, fd);
    return source === 'pipe' ? reading : source === 1 ? answers.stdout : source === 2 ? answers.stderr : undefined;
  });
  const note: Note = { pinned, answers: { stdout, stderr }, folder };
  const whole = JSON.stringify({ ...note, config: config?.() });
  // Too long a variable would keep the child from starting at all.
  const text = whole.length > LONGEST_NOTE ? JSON.stringify(note) : whole;
  options.envPairs = [...envPairs.filter((pair) => !pair.startsWith(`${NOTE_VARIABLE}=`)), `${NOTE_VARIABLE}=${text}`];
}

/** In a worker: does as its parent thread does. */
export function leaveParentsNotes(): void {
  const settings = sharedSettings.get();
  if (settings !== undefined) leaveNotes(settings);
}

/** Gives each child that inherits the preload a note, for the rest of the thread's life. */
export function leaveNotes(settings: NoteSettings, config?: () => Note['config']): void {
  if (current === undefined) patchSpawning();
  current = { ...settings, config };
  sharedSettings.set(settings);
}

/** The patches lie beneath `node:child_process`, which is slow to load, and whose functions programs keep references to. */
function patchSpawning(): void {
  const before = (target: { spawn?: Spawn } | undefined, readingOf: (options: SpawnOptions) => AnswerKind): void => {
    const earlier = target?.spawn;
    if (target === undefined || earlier === undefined) return;
    patch(target, 'spawn', function (this: unknown, options, ...rest) {
      if (typeof options === 'object' && options !== null) addNote(options, readingOf(options));
      return earlier.call(this, options, ...rest);
    });
  };
  before(nativeModule<{ spawn: Spawn }>('spawn_sync'), () => 'collected');
  // This channel tells of each ChildProcess just before it is spawned.
  let isPatched = false;
  subscribe('child_process', (message) => {
    if (isPatched) return;
    isPatched = true;
    const { process: child } = message as { process: ChildProcess };
    before(Object.getPrototypeOf(child), (options) => (isExecFile(options) ? 'collected' : 'streamed'));
  });
}
