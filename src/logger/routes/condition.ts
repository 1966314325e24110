import { TielogError } from '../../core/errors';

type Test<T> = (subject: T) => boolean;

const DEEPEST = 32;

/** Parses names joined by `!`, `&&`, `||` and brackets. `find` gives the test that a name stands for. */
export function parseCondition<T>(source: string, find: (name: string) => Test<T> | undefined): Test<T> {
  const tokens = source.match(/&&|\|\||\w+|\S/g) ?? [];
  let at = 0;

  const unexpected = (wanted: string): TielogError => {
    const found = at < tokens.length ? `'${tokens[at]}'` : 'the end';
    return new TielogError('EOPTION', `the condition has ${found} where ${wanted} should be`);
  };

  const accept = (token: string): boolean => tokens[at] === token && ++at > 0;

  const series = (operator: string, operand: () => Test<T>): Test<T>[] => {
    const tests = [operand()];
    while (accept(operator)) tests.push(operand());
    return tests;
  };

  const either = (depth: number): Test<T> => {
    const choices = series('||', () => {
      const needs = series('&&', () => single(depth));
      return (subject) => needs.every((test) => test(subject));
    });
    return (subject) => choices.some((test) => test(subject));
  };

  const single = (depth: number): Test<T> => {
    if (depth > DEEPEST) throw new TielogError('ELIMIT', `the condition is nested more than ${DEEPEST} deep`);
    if (accept('!')) {
      const test = single(depth + 1);
      return (subject) => !test(subject);
    }
    if (accept('(')) {
      const test = either(depth + 1);
      if (!accept(')')) throw unexpected("')'");
      return test;
    }
    const test = find(tokens[at] ?? '');
    if (test === undefined) throw unexpected('the name of one of its matches');
    at++;
    return test;
  };

  const test = either(0);
  if (at < tokens.length) throw unexpected("'&&' or '||'");
  return test;
}
