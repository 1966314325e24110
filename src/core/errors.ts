/** What kind of thing went wrong. */
export type TielogErrorCode =
  | 'EOPTION'
  | 'ECONFIG'
  | 'EOUTPUT'
  | 'ECLOSED'
  | 'ELOCKED'
  | 'EDEADLK'
  | 'EDEPENDENCY'
  | 'ELIMIT'
  | 'EFORMAT'
  | 'EDIED';

/** Every error that tielog throws or reports. Where another error lies beneath it, that one is its `cause`. */
export class TielogError extends Error {
  readonly code: TielogErrorCode;

  constructor(code: TielogErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}
TielogError.prototype.name = 'TielogError';

// After the module cache is cleared, as by jest's `resetModules`, a part that loads on demand gets a new copy of the
// class. So `instanceof` goes by a mark that all copies share. A subclass keeps the usual test.
const MARK = Symbol.for('tielog.error');
Object.defineProperty(TielogError.prototype, MARK, { value: true });
Object.defineProperty(TielogError, Symbol.hasInstance, {
  value(this: unknown, value?: { [MARK]?: unknown }): boolean {
    return this === TielogError ? value?.[MARK] === true : Function.prototype[Symbol.hasInstance].call(this, value);
  },
});

/** The `code` of a system error. Such errors fail `instanceof Error` inside a test runner's sandbox. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** One line about anything that was thrown, with its code if the message leaves that out. */
export function describe(error: unknown): string {
  try {
    const text = String((error as { message?: unknown } | null | undefined)?.message ?? error).trimEnd();
    const code = error instanceof TielogError ? undefined : codeOf(error);
    return code === undefined || text.includes(code) ? text : `${code}: ${text}`;
  } catch {
    return 'a value that cannot be printed';
  }
}

/** `cause` as a TielogError: itself if it is one, or else wrapped with what was being done. */
export function failure(doing: string, cause: unknown, code: TielogErrorCode = 'EOUTPUT'): TielogError {
  return cause instanceof TielogError ? cause : new TielogError(code, `${doing}: ${describe(cause)}`, { cause });
}
