import { nearest } from '../../config/check';
import { TielogError } from '../../core/errors';
import { formats } from '../../layout/formats';
import type { TagToken } from '../../layout/parse';

/** The names that other loggers give to our tags. */
const THEIRS: Readonly<Record<string, string>> = {
  file: 'filename',
  msg: 'message',
  timestamp: 'stamp',
  datetime: 'stamp',
  host: 'hostname',
  function: 'subroutine',
  func: 'subroutine',
  module: 'package',
  name: 'category',
  logger: 'category',
  severity: 'level',
  lineno: 'line',
  meta: 'data',
  n: 'newline',
  reqId: 'context.requestId',
};

function adviceOn({ name }: TagToken): string {
  if (/^[YyMFZzeBbAa]$/.test(name)) return 'for the time, write %d and give its form in tformat';
  const near = Object.hasOwn(THEIRS, name)
    ? THEIRS[name]
    : nearest(
        name,
        [...formats.keys()].filter(({ length }) => length > 1),
      );
  if (near !== undefined) return `did you mean %{${near}}?`;
  return name.length === 1 ? 'write %% for a plain %' : `for a value, write %{context.${name}} or %{data.${name}}`;
}

export function unknownTag(token: TagToken): TielogError {
  return new TielogError(
    'EFORMAT',
    `there is no tag ${token.typed}, so it is printed as it stands; ${adviceOn(token)}`,
  );
}
