import { isUtf8 } from 'node:buffer';
import type { Context } from '../../core/context';
import { withActiveSpan } from '../../host/integrations/opentelemetry';
import { valueText } from '../../values/pairs';

const RANGE = 2 ** 32;

/** 2³² over the golden ratio. Its multiples spread evenly, and fall in step with no rhythm in the program's lines. */
const STEP = 0x9e3779b9;

/** Differs between processes, so that short ones don't all keep the same lines. `Math.random` is the program's. */
const START = Math.imul(process.hrtime()[1], STEP);

/** FNV-1a, mixed by MurmurHash3's last step. Processes of different versions must agree, so this may never change. */
function hashOf(id: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < id.length; index++) hash = Math.imul(hash ^ id.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** An object such as MongoDB's ObjectId counts by the text that a layout shows, which is how the next process gets it. */
function idOfObject(value: object): string | undefined {
  if (Buffer.isBuffer(value) && !isUtf8(value)) return value.toString('hex');
  try {
    const text = valueText(value);
    // One that shows nothing would put all requests together.
    return text === '{}' ? undefined : text;
  } catch {
    return undefined;
  }
}

function idIn(value: unknown): string | undefined {
  if (typeof value === 'object' && value !== null) return idOfObject(value) || undefined;
  const isId = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
  return (isId && String(value)) || undefined;
}

/** Makes a function that says whether a record with this context is among the share that is written. */
export function sampler(share: number): (context: Context) => boolean {
  const limit = share * RANGE;
  let draw = START;
  return (context) => {
    // Without `requests`, the active span's ids join the context only after this choice.
    const id = idIn(context.traceId) ?? idIn(context.requestId) ?? idIn(withActiveSpan(context).traceId);
    if (id !== undefined) return hashOf(id) < limit;
    draw = (draw + STEP) >>> 0;
    return draw < limit;
  };
}
