import { existsSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { type ConfigDocument, DEEPEST, fault, own, type SourceLine, type Tree, tooDeep, unquote } from '../document';
import { formerFolder } from '../paths';
import { type Statement, statementsOf } from './apache-lines';

interface Block {
  readonly tag: string;
  readonly place: SourceLine;
  readonly values: Tree;
  /** For each tag, the map that its named blocks share. */
  readonly named: Map<string, Tree>;
}

const unescaped = (value: string): string => value.replace(/\\([#$"\\])/g, '$1');

/** Reads the syntax of Perl's Config::General. A repeated key or block gives a list. */
export function parseApache(document: ConfigDocument, file: string): Tree {
  const root: Block = { tag: '', place: { file }, values: {}, named: new Map() };
  const open = [root];
  const including: string[] = [];

  const add = (tree: Tree, key: string, value: unknown, place: SourceLine): void => {
    const earlier = own(tree, key);
    if (earlier === undefined) {
      document.set(tree, key, value, place);
      return;
    }
    const first = document.placeOf(tree, [key]) ?? place;
    const list = Array.isArray(earlier) ? earlier : [];
    if (list !== earlier) document.set(list, '0', earlier, first);
    document.set(list, String(list.length), value, place);
    document.set(tree, key, list, first);
  };

  const openBlock = (inside: string, place: SourceLine, parent: Block): void => {
    const [tag = ''] = inside.split(/\s/, 1);
    const name = inside.slice(tag.length).trim();
    if (tag === '') throw fault(place, 'a block needs a name');
    if (open.length > DEEPEST) throw tooDeep(place);
    const values = {};
    if (name !== '' && !parent.named.has(tag)) {
      parent.named.set(tag, {});
      add(parent.values, tag, parent.named.get(tag), place);
    }
    if (name === '') add(parent.values, tag, values, place);
    else add(parent.named.get(tag) as Tree, unquote(name), values, place);
    open.push({ tag, place, values, named: new Map() });
  };

  const closeBlock = (inside: string, place: SourceLine, { tag, place: opened }: Block): void => {
    if (open.length === 1) throw fault(place, `</${inside}> closes no block`);
    if (inside.split(/\s/, 1)[0]?.toLowerCase() !== tag.toLowerCase()) {
      throw fault(place, `</${inside}> does not close <${tag}> of line ${opened.line}`);
    }
    open.pop();
  };

  const obey = ({ text, place, body }: Statement): void => {
    const block = open.at(-1) as Block;
    if (!text.startsWith('<')) {
      const [lead, key] = /^([^\s=]+)\s*(?:=\s*)?/.exec(text) ?? [];
      if (lead === undefined || key === undefined) throw fault(place, "there is no name before the '='");
      add(block.values, key, unescaped(body ?? unquote(text.slice(lead.length))), place);
    } else if (!text.endsWith('>')) {
      throw fault(place, "the tag has no '>' at the end of its line");
    } else if (/^<<include\s/i.test(text) && text.endsWith('>>')) {
      const name = unquote(text.slice('<<include'.length, -2).trim());
      const beside = join(dirname(place.file), name);
      const fromFolder = join(formerFolder(name) ?? '', name);
      include(isAbsolute(name) || (!existsSync(beside) && existsSync(fromFolder)) ? fromFolder : beside, place);
    } else if (text.startsWith('</')) {
      closeBlock(text.slice(2, -1).trim(), place, block);
    } else {
      const isEmpty = text.endsWith('/>');
      openBlock(text.slice(1, isEmpty ? -2 : -1).trim(), place, block);
      if (isEmpty) open.pop();
    }
  };

  const include = (name: string, from?: SourceLine): void => {
    const source = document.read(name, from);
    const identity = realpathSync(name);
    if (from && including.includes(identity)) throw fault(from, `an include cycle: ${name} includes itself`);
    if (from && including.length > DEEPEST) throw tooDeep(from);
    including.push(identity);
    for (const statement of statementsOf(source, name)) obey(statement);
    including.pop();
  };

  include(file);
  const last = open.at(-1) as Block;
  if (last !== root) throw fault(last.place, `<${last.tag}> is never closed`);
  return root.values;
}
