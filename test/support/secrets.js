// Made-up secrets. They are put together at run time, so that no scanner takes the repository for a leak.
const { createHash } = require('node:crypto');

/** Letters and digits that look random, and are the same in every run. */
function madeUp(length, seed = '') {
  const text = createHash('shake256', { outputLength: length * 2 })
    .update(seed)
    .digest('base64');
  return `k7${text.replace(/\W/g, '')}`.slice(0, length);
}

/** Completes a card number with the check digit of Luhn's formula. */
function withCheckDigit(start) {
  const terms = [...start].reverse().map((digit, index) => digit * (2 - (index % 2)));
  const sum = terms.reduce((total, term) => total + (term > 9 ? term - 9 : term), 0);
  return `${start}${(10 - (sum % 10)) % 10}`;
}

module.exports = { madeUp, withCheckDigit };
