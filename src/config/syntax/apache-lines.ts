import { fault, type SourceLine } from '../document';

/** One setting or tag, without its comments and with its continuations. */
export interface Statement {
  readonly text: string;
  readonly place: SourceLine;
  /** The body of its here-document, in which case `text` is what came before the `<<`. */
  readonly body?: string;
}

/** An escaped character, a quoted value, or the start of a comment. A quote counts only where a value begins. */
const MARKS = /\\.|(?<=[\s=])(?:"(?:[^"\\]|\\.){0,4096}"|'[^']{0,4096}')(?=\s|$|#|>)|#|(?<=^|\s)\/\*/g;

/** The statements of an Apache-style file. */
export function* statementsOf(source: string, file: string): Generator<Statement> {
  const lines = source.split('\n');
  let at = 0;
  /** Where the `/*` comment that is still open began. */
  let comment: SourceLine | undefined;

  const withoutComments = (line: string): string => {
    let kept = '';
    for (let from = 0; ; ) {
      if (comment !== undefined) {
        const end = line.indexOf('*/', from);
        if (end === -1) return kept.trim();
        comment = undefined;
        from = end + 2;
      }
      MARKS.lastIndex = from;
      let mark = MARKS.exec(line);
      while (mark !== null && mark[0] !== '#' && mark[0] !== '/*') mark = MARKS.exec(line);
      kept += line.slice(from, mark?.index);
      if (mark?.[0] !== '/*') return kept.trim();
      comment = { file, line: at };
      from = mark.index + 2;
    }
  };

  const hereDocument = (marker: string, place: SourceLine): string => {
    const start = at;
    while (at < lines.length && lines[at]?.trim() !== marker) at++;
    const last = lines[at++];
    if (last === undefined) throw fault(place, `the here-document has no line '${marker}' to end it`);
    const indent = last.slice(0, last.indexOf(marker));
    return lines
      .slice(start, at - 1)
      .map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line))
      .join('\n');
  };

  while (at < lines.length) {
    const place = { file, line: at + 1 };
    let text = '';
    for (let continued = true; continued && at < lines.length; ) {
      const part = withoutComments(lines[at++] as string);
      continued = part.endsWith('\\') && !part.endsWith('\\\\');
      text += continued ? part.slice(0, -1) : part;
    }
    text = text.trim();
    const [, key, marker] = /^([^\s=<]+)\s*(?:=\s*)?<<\s*([\w-]+)$/.exec(text) ?? [];
    if (key !== undefined && marker !== undefined) yield { text: key, place, body: hereDocument(marker, place) };
    else if (text !== '') yield { text, place };
  }
  if (comment !== undefined) throw fault(comment, 'the comment has no */ to end it');
}
