import { isDeepStrictEqual } from 'node:util';
import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  type Node,
  Parser,
  parseDocument,
  type Scalar,
} from 'yaml';
import {
  type ConfigDocument,
  DEEPEST,
  fault,
  lineFinder,
  MOST_TEXT,
  type SourceLine,
  type Tree,
  tooDeep,
} from '../document';
import { isPlainObject } from '../kinds';

/** Aliases can make a small file stand for a huge value. No file within the size limit has more values of its own. */
const MOST_VALUES = 500_000;

export function parseYaml(document: ConfigDocument, file: string): unknown {
  return readYaml(document, file, withPlainSpaces(document.read(file)));
}

/** Also reads JSON, once that is known to be valid, to learn its lines. */
export function readYaml(document: ConfigDocument, file: string, text: string): unknown {
  refuseDeepNesting(file, text);
  const valueIn = ({ source, parsed, error }: ReturnType<typeof parse>): unknown => {
    const lineAt = lineFinder(source);
    if (error !== undefined) {
      const line = lineAt(error.pos[0]);
      const hasBareLayout = /^[^"'#%]*%/.test(source.split('\n')[line - 1] ?? '');
      if (source.startsWith('```')) throw fault({ file, line }, 'this is Markdown; remove the lines of backticks');
      if (error.code === 'MULTIPLE_DOCS') throw fault({ file, line }, 'a config is one YAML document; remove this ---');
      // After its colon, the package's message may quote the value, which may be a password.
      throw fault(
        { file, line },
        error.message.replace(/: .*/s, '') + (hasBareLayout ? '; put the layout in quotes' : ''),
      );
    }
    return convert(parsed, document, (node) => ({ file, line: lineAt(node?.range?.[0] ?? 0) }));
  };
  const asTyped = parse(text);
  const firstTab = text.search(/^ *\t/m);
  if (asTyped.error === undefined || firstTab === -1) return valueIn(asTyped);

  // YAML forbids indenting with tabs. They are taken if all the tab widths that make sense of the file agree.
  const attempts = [2, 4, 8].map((width) =>
    parse(text.replace(/^[ \t]+/gm, (indent) => indent.replaceAll('\t', ' '.repeat(width)))),
  );
  const sound = attempts.filter(({ error }) => error === undefined);
  const [value, ...others] = (sound.length > 0 ? sound : attempts).map(valueIn);
  if (others.every((other) => isDeepStrictEqual(other, value))) return value;
  throw fault(
    { file, line: lineFinder(text)(firstTab) },
    'tabs and spaces are mixed, and the meaning depends on the width of a tab; indent with spaces',
  );
}

function parse(source: string) {
  const first = parseOnce(source);
  if (first.error === undefined) return first;
  const quoted = withLayoutsQuoted(source);
  return quoted === source ? first : parseOnce(quoted);
}

/** A config that was copied from a web page has no-break spaces in its indents and after its keys. */
function withPlainSpaces(source: string): string {
  return source.replace(/^[ \xa0]*(?:-[ \xa0]+)?[\w.-]+:\xa0*/gm, (lead) => lead.replaceAll('\xa0', ' '));
}

function parseOnce(source: string) {
  // The package's own check for repeated keys is quadratic.
  const parsed = parseDocument(source, { uniqueKeys: false, prettyErrors: false, logLevel: 'error' });
  // It objects to a value that begins with `%`, as layouts do, but reads it all the same.
  const error = parsed.errors.find(({ code, pos }) => code !== 'BAD_SCALAR_START' || source[pos[0]] !== '%');
  return { source, parsed, error };
}

/** Perl's YAML takes the rest of a line for the value, though it holds `: `, as in `message_layout: %T %S: %m`. */
function withLayoutsQuoted(source: string): string {
  /** The lines of a `|` or `>` block, which are text already, are indented by more than this. */
  let blockIndent = Number.POSITIVE_INFINITY;
  const quote = (line: string): string => {
    const indent = line.search(/\S/);
    if (indent === -1 || indent > blockIndent) return line;
    const [, lead = '', rest = ''] = /^([ \t]*(?:- +)*[\w.:-]+ *:[ \t]+(?:&\S+ +)?)(.*)$/s.exec(line) ?? [];
    blockIndent = /^[|>]/.test(rest) ? lead.search(/[^ \t-]/) : Number.POSITIVE_INFINITY;
    const value = rest.replace(/[ \t]#.*/s, '').trimEnd();
    const isLayout = /^[^"'[{|>*&!#]/.test(value) && value.includes('%') && /:(?:[ \t]|$)/.test(value);
    return isLayout ? `${lead}'${value.replaceAll("'", "''")}'` : line;
  };
  return source.split('\n').map(quote).join('\n');
}

function refuseDeepNesting(file: string, text: string): void {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    for (const _token of parser.next(lexeme));
    // The stack also holds the document, the top level and the value in hand.
    if (parser.stack.length > DEEPEST + 3) throw tooDeep({ file, line: lineFinder(text)(parser.offset) });
  }
}

function convert(parsed: Document, document: ConfigDocument, placeOf: (node: Node | null) => SourceLine): unknown {
  const anchors = new Map<string, Node>();
  let values = 0;
  let length = 0;

  const toValue = (node: Node | null, depth: number): unknown => {
    const text = isScalar(node) ? (node.source ?? '') : '';
    length += text.length;
    // Each tag of a layout will take as much memory as a value does.
    for (let at = text.indexOf('%'); at !== -1; at = text.indexOf('%', at + 2)) values++;
    if (++values > MOST_VALUES || length > MOST_TEXT)
      throw fault(placeOf(node), 'its aliases make the config too large', 'ELIMIT');
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (target === undefined)
        throw fault(placeOf(node), 'there is no anchor of this name; quote a value that begins with *');
      return toValue(target, depth);
    }
    if (node?.anchor) anchors.set(node.anchor, node);
    if (isScalar(node)) return scalarValue(node);
    if (depth > DEEPEST) throw tooDeep(placeOf(node));
    if (isSeq<Node>(node)) {
      const list: unknown[] = [];
      for (const item of node.items) document.set(list, String(list.length), toValue(item, depth + 1), placeOf(item));
      return list;
    }
    if (!isMap<Node, Node>(node)) return '';
    const tree: Tree = {};
    const keys = new Set<string>();
    for (const pair of node.items) {
      const place = placeOf(pair.key);
      if (!isScalar(pair.key)) throw fault(place, 'a key must be a plain word');
      const key = String(scalarValue(pair.key));
      length += key.length;
      const value = toValue(pair.value, depth + 1);
      if (key === '<<') {
        const merged = [value].flat().filter(isPlainObject).flatMap(Object.entries);
        for (const [name, item] of merged) if (!Object.hasOwn(tree, name)) document.set(tree, name, item, place);
        continue;
      }
      if (keys.has(key)) throw fault(place, `'${key}' is given twice`);
      keys.add(key);
      document.set(tree, key, value, place);
    }
    return tree;
  };

  return parsed.contents === null ? {} : toValue(parsed.contents, 0);
}

/** A number that was written another way, such as the mode `0640` or the password `007`, stays as it was written. */
function scalarValue({ value, source }: Scalar): unknown {
  if (value === null) return source === '' ? '' : null;
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  return typeof value === 'number' && String(value) === source ? value : source;
}
