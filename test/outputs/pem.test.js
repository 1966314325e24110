const assert = require('node:assert/strict');
const { test } = require('node:test');
const { Logger } = require('tielog');
const { folder } = require('../support/folder');
const { freePort, HOST: host } = require('../support/servers');

const OUTPUTS = {
  syslog: (connect) => ({ proto: 'tls', connect }),
  socket: (connect) => ({ proto: 'tls', connect }),
  email: (tls) => ({ from: 'a@example.com', to: 'b@example.com', tls }),
  dbi: (ssl) => ({ driver: 'postgres', statement: 'SELECT ?', values: ['%message'], dbiParams: { ssl } }),
};

for (const [type, optionsWith] of Object.entries(OUTPUTS)) {
  test(`${type} reports at set-up a certificate file that is missing, and never shows a key`, async () => {
    const [path, errors] = [folder({}, false).path('ca.pem'), []];
    const options = { host, port: await freePort(), ...optionsWith({ ca: [path], key: 'MC4CAQAw/hunter2' }) };
    await new Logger({ [type]: options, onError: ({ message }) => errors.push(message) }).close();
    assert.deepEqual(
      errors.map((message) => message.slice(message.indexOf("'"))),
      [`'ca' is neither PEM text nor a file that exists: ${path}`, "'key' is neither PEM text nor a file that exists"],
    );
  });
}
