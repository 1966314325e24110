import { Pair, parseLines } from 'dot-properties';
import { type ConfigDocument, DEEPEST, fault, lineFinder, own, type Tree, tooDeep, unquote } from '../document';

/** Reads Java properties, in which the dots of a key nest. As in Java, the last of a repeated key wins. */
export function parseProperties(document: ConfigDocument, file: string): Tree {
  // Java's blanks don't include the no-break space, which text copied from a web page has round its `=`.
  // A multiline `^` would also start after each U+2028, and take quadratic time on a line of those.
  const source = document.read(file).replace(/(?<![^\n])[^=:\n]*[=:][ \xa0]*/g, (lead) => lead.replaceAll('\xa0', ' '));
  const lineAt = lineFinder(source);
  const root: Tree = {};
  for (const pair of parseLines(source, true)) {
    if (!(pair instanceof Pair)) continue;
    const place = { file, line: lineAt(pair.range[0]) };
    const keys = pair.key.split('.');
    if (keys.length > DEEPEST + 1) throw tooDeep(place);
    // Blanks at the end of a line can't be seen, so they count only if escaped or quoted.
    const typed = source.slice(pair.range[2], pair.range[3]);
    const value = unquote(
      typed.trimEnd().endsWith('\\')
        ? pair.value
        : pair.value.slice(0, pair.value.length - (typed.length - typed.trimEnd().length)),
    );
    let tree = root;
    for (const [depth, key] of keys.entries()) {
      const isLast = depth === keys.length - 1;
      const earlier = own(tree, key);
      if (earlier !== undefined && (typeof earlier === 'string') !== isLast) {
        throw fault(place, `'${keys.slice(0, depth + 1).join('.')}' has both a value and keys beneath it`);
      }
      if (isLast || earlier === undefined) document.set(tree, key, isLast ? value : {}, place);
      tree = tree[key] as Tree;
    }
  }
  return root;
}
