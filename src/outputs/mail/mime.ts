import { withoutLineEnd } from '../../core/text/terminal-text';

const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);

/** RFC 2047 words. Ten characters keep each within its 75 bytes. */
function encodedWords(text: string): string {
  return (text.match(/.{1,10}/gsu) ?? [])
    .map((part) => `=?UTF-8?B?${Buffer.from(part).toString('base64')}?=`)
    .join(' ');
}

/** In an address list, only the display names may be encoded. */
function encodedNames(addresses: string): string {
  return addresses.replace(/("[^"]*"|[^\s,<>"][^,<>"]*?) *(?=<)/g, (whole, name: string) =>
    isAscii(name) ? whole : `${encodedWords(name.replace(/^"|"$/g, ''))} `,
  );
}

/** RFC 5322 allows 998 bytes a line, and asks for 78 in a header. */
const LONGEST_LINE = 900;
const FOLD_AT = 78;

/** A header can be folded only at spaces. Text with too long a word is encoded, which splits it into short ones. */
export function foldable(text: string): string {
  const parts = text.split(/(?<! ) /);
  return parts.some((part) => part.length >= LONGEST_LINE) ? encodedWords(text) : text;
}

/** Folds a header at spaces (RFC 5322). The first word stays on the name's line. */
function folded(name: string, value: string): string {
  const [first, ...words] = value.split(/(?<! )(?= +[^ ])/);
  const lines = [`${name}: ${first}`];
  for (const word of words) {
    if ((lines.at(-1) as string).length + word.length > FOLD_AT) lines.push(word);
    else lines[lines.length - 1] += word;
  }
  return `${lines.join('\n')}\n`;
}

/** A space after each comma between addresses, as a place to fold. */
const spaced = (addresses: string): string =>
  addresses.replace(/"(?:[^"\\]|\\.)*"|,(?! )/g, (found) => (found === ',' ? ', ' : found));

function headerLine(name: string, value: string): string {
  if (/^(?:from|to|cc|bcc|reply-to)$/i.test(name)) return folded(name, encodedNames(spaced(value)));
  return folded(name, isAscii(value) ? foldable(value) : encodedWords(value));
}

/** A lone dot would end sendmail's input. Carriage returns, NULs and overlong lines don't survive the journey. */
const isFragile = (line: string): boolean =>
  line === '.' || /[\r\0]/.test(line) || Buffer.byteLength(line) > LONGEST_LINE;

function quotedPrintable(line: string): string {
  const hex = (byte: string): string => `=${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  const escaped = Buffer.from(line)
    .toString('latin1')
    .replace(/[^ -<>-~]| $/g, hex);
  const pieces = escaped.match(/.{1,72}(?<!=|=.)/g) ?? [];
  return pieces.map((piece) => (piece === '.' ? hex(piece) : piece)).join('=\n');
}

/** A whole message for a sendmail program. Header values must already be on one line. */
export function composeMail(headers: readonly (readonly [string, string | undefined])[], body: string): string {
  const lines = withoutLineEnd(body).split('\n');
  const needsEncoding = lines.some(isFragile);
  const hasOwnType = headers.some(([name]) => name.toLowerCase() === 'content-type');
  const all = [
    ...headers,
    ['MIME-Version', '1.0'],
    ['Content-Type', hasOwnType ? undefined : 'text/plain; charset=utf-8'],
    ['Content-Transfer-Encoding', needsEncoding ? 'quoted-printable' : '8bit'],
  ] as const;
  const head = all.map(([name, value]) => (value === undefined ? '' : headerLine(name, value)));
  return `${head.join('')}\n${(needsEncoding ? lines.map(quotedPrintable) : lines).join('\n')}\n`;
}
