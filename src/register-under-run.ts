// What `tielog run --preload` puts in NODE_OPTIONS. A program whose output goes anywhere but to the command is left
// alone: its reader expects the plain text, and the command lays out whatever is printed of it in the end.

import { findRunLink } from './host/stdio/run-link';

const link = findRunLink();
if (link?.stdout !== undefined && link.stderr !== undefined) require('./register');
