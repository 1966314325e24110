import { withoutLineEnd } from '../../core/terminal-text';

const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);

/** RFC 2047 words. Ten characters keep each within its 75 bytes. */
function encodedWords(text: string): string {
  return (text.match(/.{1,10}/gsu) ?? [])
    .map((part) => `=?UTF-8?B?${Buffer.from(part).toString('base64')}?=`)
    .join('\n ');
}

/** In an address list, only the display names may be encoded. */
function encodedNames(addresses: string): string {
  return addresses.replace(/("[^"]*"|[^\s,<>"][^,<>"]*?) *(?=<)/g, (whole, name: string) =>
    isAscii(name) ? whole : `${encodedWords(name.replace(/^"|"$/g, ''))} `,
  );
}

/** RFC 5322 allows 998 bytes a line. */
const LONGEST_LINE = 900;

function headerLine(name: string, value: string): string {
  if (/^(?:from|to|cc|bcc|reply-to)$/i.test(name)) return `${name}: ${encodedNames(value)}\n`;
  return `${name}: ${isAscii(value) && value.length < LONGEST_LINE ? value : encodedWords(value)}\n`;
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
