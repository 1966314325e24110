import { closeSync, openSync, statSync } from 'node:fs';
import { codeOf } from '../../../core/errors';
import type { Flock } from '../../../host/locks/flock';
import { once } from '../../../host/stdio/notices';
import { SpoolFiles, startOf } from './files';
import { HEADER, type Position, positionIn, START } from './format';

/** How far a dead writer's lines were delivered. Undefined if it is alive, or has been taken over. */
function leftAt(lockPath: string, flock: Flock): Position | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(lockPath, 'r');
    // Shared, so that two who look at once don't take each other for the writer.
    return flock.lock(fd, true, false) ? (positionIn(startOf(fd)) ?? START) : undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return START;
    throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** The undelivered bytes under a key, or 0 if any writer of it is alive, since that one will take them. */
function strandedBytes(files: SpoolFiles, flock: Flock): number {
  const writers = [...files.list()];
  if (writers.every(([, segments]) => segments.length === 0)) return 0;
  let bytes = 0;
  // The newest is the likeliest to be alive, and a look at a dead one's lock can delay its takeover.
  for (const [writer, segments] of writers.reverse()) {
    const from = leftAt(files.lockPath(writer), flock);
    if (from === undefined) return 0;
    for (const segment of segments) {
      const size = statSync(files.segmentPath(writer, segment), { throwIfNoEntry: false })?.size ?? 0;
      bytes += Math.max(0, size - Math.max(HEADER.length, segment === from.segment ? from.offset : 0));
    }
  }
  return bytes;
}

/** Gives a message for each key of the same type as `own`, but for `openKeys`, whose lines no running output will take. */
export function newlyStranded(own: SpoolFiles, openKeys: readonly string[], flock: Flock): string[] {
  const { folder } = own;
  const type = own.key.slice(0, own.key.lastIndexOf('-') + 1);
  const messages: string[] = [];
  try {
    for (const key of own.keys()) {
      if (!key.startsWith(type) || openKeys.includes(key)) continue;
      const bytes = strandedBytes(new SpoolFiles(folder, key), flock);
      if (bytes === 0 || !once(`stranded ${key} ${folder}`)) continue;
      messages.push(
        `the spool ${folder} holds ${bytes} bytes of lines for another address or alias, which no running output takes; ` +
          `run the output that left them to deliver them, or delete the files ${key}.*`,
      );
    }
  } catch {
    // Another user's files are not ours to judge, and a folder that can't be listed is reported by the takeover.
  }
  return messages;
}
