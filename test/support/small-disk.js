// A folder `disk` with little room. It is a real tmpfs where one can be mounted. Elsewhere this file is preloaded into
// the programs, and makes `fs` refuse what wouldn't fit. NO_MOUNT=1 chooses that way anywhere.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { join, resolve } = require('node:path');

const BYTES = 64 * 1024;
const PAGE = 4096;

/** Runs a line of shell, with no single quotes, in a folder whose `disk` holds 64 KiB. That is gone afterwards. */
function withSmallDisk(line, place) {
  const { shell } = require('./child');
  fs.mkdirSync(place.path('disk'));
  const mount = `mount -t tmpfs -o size=${BYTES} none disk`;
  if (!process.env.NO_MOUNT && spawnSync('unshare', ['-rm', 'sh', '-c', mount], { cwd: place.dir }).status === 0)
    return shell(`unshare -rm sh -c '${mount} && ${line}'`, place);
  return shell(line, place, { env: { SMALL_DISK: place.path('disk'), NODE_OPTIONS: `-r "${__filename}"` } });
}

function limit(disk) {
  const { openSync, writeSync } = fs;
  const isOnDisk = new Map();
  const pagesOf = (bytes) => Math.ceil(bytes / PAGE) * PAGE;
  const sizeOf = (name) => fs.statSync(join(disk, name), { throwIfNoEntry: false });
  const used = () =>
    fs
      .readdirSync(disk, { recursive: true })
      .map(sizeOf)
      .reduce((sum, stats) => sum + (stats?.isFile() ? pagesOf(stats.size) : 0), 0);
  fs.openSync = (path, ...rest) => {
    const fd = openSync(path, ...rest);
    isOnDisk.set(fd, resolve(String(path)).startsWith(disk));
    return fd;
  };
  fs.writeSync = (fd, data, ...rest) => {
    if (!isOnDisk.get(fd)) return writeSync(fd, data, ...rest);
    const bytes = Buffer.from(data);
    const [offset = 0, length = bytes.length - offset, position = null] = typeof data === 'string' ? [] : rest;
    const { size } = fs.fstatSync(fd);
    const room = BYTES - used() + pagesOf(size) - (position ?? size);
    if (room <= 0) throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
    return writeSync(fd, bytes, offset, Math.min(length, room), position);
  };
}

if (process.env.SMALL_DISK) limit(process.env.SMALL_DISK);

module.exports = { withSmallDisk };
