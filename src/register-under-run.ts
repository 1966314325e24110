// What `tielog run --preload` puts in NODE_OPTIONS. A program whose output goes anywhere but to the command is left
// alone: its reader expects the plain text, and the command lays out whatever is printed of it in the end.

// A process tree may hold an older Node, or one under `--permission`, which could not even load the rest.
if (Number.parseInt(process.versions.node, 10) >= 20 && process.permission === undefined) {
  const link = (require('./host/stdio/run-link') as typeof import('./host/stdio/run-link')).findRunLink();
  if (link?.stdout !== undefined && link.stderr !== undefined) require('./register');
}
