// Rewrites JSON as OTLP's KeyValue and AnyValue. It reads the text in place, which is quicker than parsing it, so the
// text must be valid and have no white space. Each function takes the place of its part, and gives the place after it.

import { fixed, type RequestBytes } from './request-bytes';

const KEY = fixed('{"key":"');
const NEXT_KEY = fixed('},{"key":"');
const VALUE = fixed('","value":');
const STRING = fixed('{"stringValue":"');
const STRING_END = fixed('"}');
const INT = fixed('{"intValue":');
const DOUBLE = fixed('{"doubleValue":');
const TRUE = fixed('{"boolValue":true}');
const FALSE = fixed('{"boolValue":false}');
const EMPTY = fixed('{}');
const ARRAY = fixed('{"arrayValue":{"values":[');
const OBJECT = fixed('{"kvlistValue":{"values":[');
const LIST_END = fixed(']}}');
const COMMA = fixed(',');
const END = fixed('}');

/** Fewer digits than this always make a safe integer. */
const SURE_DIGITS = 16;

/** `start` is after the opening quote. */
function putString(out: RequestBytes, json: string, start: number): number {
  const stop = out.putPlain(json, start, json.length);
  if (json[stop] === '"') return stop + 1;
  let end = stop;
  while (end < json.length && json[end] !== '"') end += json[end] === '\\' ? 2 : 1;
  const rest = JSON.parse(`"${json.slice(stop, end + 1)}`) as string;
  out.putText(rest, rest.length);
  return end + 1;
}

function putNumber(out: RequestBytes, json: string, start: number): number {
  let end = start + 1;
  let isWhole = true;
  for (; end < json.length; end++) {
    const character = json[end];
    if (character === ',' || character === '}' || character === ']') break;
    if (character === '.' || character === 'e') isWhole = false;
  }
  const isInt = isWhole && (end - start < SURE_DIGITS || Number.isSafeInteger(Number(json.slice(start, end))));
  out.put(isInt ? INT : DOUBLE);
  out.putPlain(json, start, end);
  out.put(END);
  return end;
}

function putItems(out: RequestBytes, json: string, start: number): number {
  if (json[start + 1] === ']') return start + 2;
  let at = putValue(out, json, start + 1);
  while (json[at] === ',') {
    out.put(COMMA);
    at = putValue(out, json, at + 1);
  }
  return at + 1;
}

function putValue(out: RequestBytes, json: string, start: number): number {
  const first = json[start];
  if (first === '"') {
    out.put(STRING);
    const end = putString(out, json, start + 1);
    out.put(STRING_END);
    return end;
  }
  if (first === '{' || first === '[') {
    out.put(first === '{' ? OBJECT : ARRAY);
    const end = first === '{' ? putKeyValues(out, json, start) : putItems(out, json, start);
    out.put(LIST_END);
    return end;
  }
  if (first !== 't' && first !== 'f' && first !== 'n') return putNumber(out, json, start);
  out.put(first === 't' ? TRUE : first === 'f' ? FALSE : EMPTY);
  return start + (first === 'f' ? 'false' : 'true').length;
}

/** The entries of the object that begins at `start`, with no brackets round them. */
export function putKeyValues(out: RequestBytes, json: string, start: number): number {
  if (json[start + 1] === '}') return start + 2;
  let at = start;
  do {
    out.put(at === start ? KEY : NEXT_KEY);
    at = putString(out, json, at + 2);
    out.put(VALUE);
    at = putValue(out, json, at + 1);
  } while (json[at] === ',');
  out.put(END);
  return at + 1;
}
