import { readFileSync } from 'node:fs';

const os = (): typeof import('node:os') => require('node:os');

/** The process that the lines are from. Under `tielog run` that is the program, and not the command. */
export const logged = { pid: process.pid };

let host: string | undefined;

export function hostName(): string {
  host ??= os().hostname();
  return host;
}

let thread: number | undefined;

export function threadId(): number {
  thread ??= (require('node:worker_threads') as typeof import('node:worker_threads')).threadId;
  return thread;
}

/** Looks a name up again only when the id changes, as it does when a server drops its privileges. */
function nameOrId(currentId: () => number | undefined, lookUp: (id: number | undefined) => string | undefined) {
  let known: { id: number | undefined; name: string } | undefined;
  return (): string => {
    const id = currentId();
    if (known === undefined || known.id !== id) {
      known = { id, name: String(id ?? '') };
      try {
        known.name = lookUp(id) ?? known.name;
      } catch {
        // A container's ids often have no names.
      }
    }
    return known.name;
  };
}

export const userName: () => string = nameOrId(
  () => process.geteuid?.(),
  () => os().userInfo().username,
);

export const groupName: () => string = nameOrId(
  () => process.getegid?.(),
  (id) => new RegExp(`^([^:\\n]+):[^:\\n]*:${id}:`, 'm').exec(readFileSync('/etc/group', 'utf8'))?.[1],
);
