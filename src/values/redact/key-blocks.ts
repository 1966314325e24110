import type { CallRecord } from '../../core/record';
import { REDACTED } from '../secrets';
import { KEY_BEGIN, KEY_END } from './usual-secrets';

const BEGINS = new RegExp(`${KEY_BEGIN}\\s*$`);
const ENDS = new RegExp(`^\\s*${KEY_END}`);
/** Base64, one of a block's headers, or the empty line after those. */
const BODY = /^\s*(?:[\w+/=]+\s*|(?:Proc-Type|DEK-Info|Version|Comment): .*)?$/s;

/** A private key that is written to a stream, or logged line by line, comes as a record for each line. */
export class KeyBlocks {
  /** The streams that are inside a block. A logger's records have no stream. */
  readonly #open = new Set<CallRecord['stream']>();

  /** The message, without what it has of a block that an earlier record began. */
  hide({ stream }: CallRecord, message: string): string {
    if (this.#open.size > 0 && this.#open.has(stream)) {
      if (BODY.test(message)) return REDACTED;
      this.#open.delete(stream);
      return message.replace(ENDS, REDACTED);
    }
    if (message.includes('-----BEGIN') && BEGINS.test(message)) this.#open.add(stream);
    return message;
  }
}
