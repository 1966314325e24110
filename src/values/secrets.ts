export const REDACTED = '[redacted]';

/** Stands for a value that has not been read, such as that of a getter which threw or is not called. */
export const UNREAD: object = Object.freeze({});

/** What is to be hidden at one place in a logged value. */
export interface Secrets {
  /**
   * The same for the value of a key, or undefined if that whole value is hidden. `holder` is the object that has the
   * key, which matters in `{ name: 'password', value }`. An answer for `UNREAD` with no holder that is not undefined
   * holds for every value, so it may be cached by key.
   */
  under(key: string | number, value: unknown, holder?: object): Secrets | undefined;
  /** The same for an item of a list, which may be the value that belongs to the name before it. */
  underItem(index: number, value: unknown, before: unknown): Secrets | undefined;
  inText(text: string): string;
  /** The string that takes a number's place, or undefined if it is shown. */
  inNumber(digits: string): string | undefined;
  /** An object to call `toJSON` on, which can't then show a secret field under another name. */
  shielded(object: object): object;
  /** Whether a rule could hit the digits of a number. */
  readonly hasPatterns: boolean;
}

export const NO_SECRETS: Secrets = {
  under: () => NO_SECRETS,
  underItem: () => NO_SECRETS,
  inText: (text) => text,
  inNumber: () => undefined,
  shielded: (object) => object,
  hasPatterns: false,
};
