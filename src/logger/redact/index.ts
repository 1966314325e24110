import { formatMessage } from '../../core/message';
import type { CallRecord } from '../../core/record';
import { REDACTED, TextRedactor } from './text';
import { type Secrets, withoutSecrets } from './values';

/** Makes one route's view of a record, with the secrets hidden in its message, arguments and context. */
export class Redactor {
  readonly #text: TextRedactor;
  readonly #secrets: Secrets;

  constructor(rules: readonly (string | RegExp)[]) {
    const keys = rules.filter((rule) => typeof rule === 'string').map((key) => key.toLowerCase());
    const names = new Set(keys);
    this.#text = new TextRedactor(
      keys,
      rules.filter((rule) => typeof rule !== 'string'),
    );
    this.#secrets = {
      isKey: (key) => typeof key === 'string' && names.has(key.toLowerCase()),
      inText: (text) => this.#text.redact(text),
    };
  }

  /** The record has been tidied, because terminal codes could split a secret so that no pattern sees it. */
  apply(record: CallRecord): CallRecord {
    // Strings wait for the assembled text, because `'token=%s'` must keep its specifier.
    const objects = record.args.map((arg) => withoutSecrets(arg, this.#secrets));
    const changed = objects.some((arg, index) => !Object.is(arg, record.args[index]));
    const hidden: string[] = [];
    const text = this.#text.redact(changed ? rendered(record, objects) : record.message, hidden);
    const args = objects.map((arg) => {
      if (typeof arg !== 'string' && typeof arg !== 'number' && typeof arg !== 'bigint') return arg;
      if (arg !== '' && hidden.some((secret) => secret.includes(String(arg)))) return REDACTED;
      return typeof arg === 'string' ? this.#text.redact(arg) : arg;
    });
    return record.with({ message: text, args, context: withoutSecrets(record.context, this.#secrets) });
  }
}

/** The message with other arguments. */
function rendered(record: CallRecord, args: readonly unknown[]): string {
  try {
    return record.source.render(args);
  } catch {
    return formatMessage(args); // A copy has no private fields, and its inspect method needed them.
  }
}
