const assert = require('node:assert/strict');
const { test } = require('node:test');
const { Logger } = require('tielog');

test("tielog's own errors mask the password of an address or a connection string", () => {
  for (const level of [
    'postgres://app:s3/cr@t@db/shop',
    'postgres//app:a s3@db',
    'ftp://a@b.c:s3@h',
    'host=db;password=s3cret;port=1',
  ]) {
    assert.throws(
      () => new Logger({ level }),
      ({ message }) => message.includes('***') && !message.includes('s3'),
    );
  }
});

test('a refused list or instance shows no password', () => {
  const address = 'postgres://app:s3cret@db/shop';
  for (const level of [[address], new URL(address), [new URL(address)], new Map([['password', 's3cret']])]) {
    assert.throws(
      () => new Logger({ level }),
      ({ message }) => message.includes('must be a level') && !message.includes('s3'),
    );
  }
});
