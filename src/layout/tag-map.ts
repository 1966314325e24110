import { TielogError } from '../core/errors';
import type { LogRecord } from '../core/record';

/** Gives a tag's value for one line. Null and undefined print as nothing. */
export type Tag<Handle> = (handle: Handle, message: string, record: LogRecord) => unknown;

/** Goes up whenever any TagMap changes, which tells compiled layouts to look their tags up again. */
export const tagChanges = { count: 0 };

/** The letter or long name in `u`, `%u`, `user` or `%{user}`. */
export function tagName(spelling: unknown): string {
  const name =
    typeof spelling === 'string' ? /^(?:%(?=[A-Za-z]$))?([^{}%\s]+)$|^%\{([^{}%\s]+)\}$/.exec(spelling) : null;
  if (name === null) throw new TielogError('EFORMAT', `a tag is a letter or a long name, not '${String(spelling)}'`);
  return (name[1] ?? name[2]) as string;
}

/** A Map of tags whose changes reach the layouts already in use. */
export class TagMap<Handle> extends Map<string, Tag<Handle>> {
  override set(name: string, tag: Tag<Handle>): this {
    if (typeof tag !== 'function') throw new TielogError('EFORMAT', `the tag '${name}' must be a function`);
    tagChanges.count++;
    return super.set(tagName(name), tag);
  }

  override delete(name: string): boolean {
    tagChanges.count++;
    return super.delete(tagName(name));
  }

  override clear(): void {
    tagChanges.count++;
    super.clear();
  }
}
