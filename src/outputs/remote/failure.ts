import { codeOf, describe } from '../../core/errors';
import { maskPasswords } from '../../core/mask';
import { Refusal, TryLater } from './transport';

/** A failure as plain data, which can cross threads. */
export interface PlainFailure {
  readonly message: string;
  readonly cause: { readonly message: string; readonly code: string | undefined };
}

/** What names an output in messages, and what must never appear in them. */
export interface Label {
  readonly name: string;
  readonly secrets: readonly (string | undefined)[];
}

export function plainFailure(error: unknown, { name, secrets }: Label): PlainFailure {
  const cause = error instanceof Refusal || error instanceof TryLater ? error.cause : error;
  const told = maskPasswords(describe(cause), secrets);
  const message =
    error instanceof Refusal ? `${name} refused lines, which go to the fallback: ${told}` : `${name}: ${told}`;
  return { message, cause: { message: told, code: codeOf(cause) } };
}
