import { describe } from '../../core/errors';
import { type ConfigDocument, fault, lineFinder } from '../document';
import { readYaml } from './yaml';

export function parseJson(document: ConfigDocument, file: string): unknown {
  const text = document.read(file);
  const problem = problemIn(text);
  if (problem === undefined) return readYaml(document, file, text.replaceAll('\t', ' '));
  // V8 gives no position for some faults, so look for the shortest start of the text that is already wrong.
  let [good, bad] = [0, text.length];
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (isWrongBeforeEnd(text.slice(0, middle))) bad = middle;
    else good = middle;
  }
  // The rest of V8's message quotes the file, which may hold a password.
  const cause = problem.replace(/,? (?:\.\.\.)?".*is not valid JSON$| in JSON at position .*/s, '');
  throw fault({ file, line: lineFinder(text)(good) }, `not valid JSON: ${cause}`);
}

function problemIn(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return describe(error);
  }
}

function isWrongBeforeEnd(start: string): boolean {
  const problem = problemIn(start);
  if (problem === undefined || problem.startsWith('Unexpected end')) return false;
  return Number(/at position (\d+)/.exec(problem)?.[1] ?? 0) < start.length;
}
