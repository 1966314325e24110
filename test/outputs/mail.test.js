const assert = require('node:assert/strict');
const { symlinkSync } = require('node:fs');
const { describe, test } = require('node:test');
const { inspect } = require('node:util');
const { Logger } = require('tielog');
const { app, sleep, until } = require('../support/child');
const { delivered, during, saying } = require('../support/delivered');
const { folder, installCopy } = require('../support/folder');
const { needs } = require('../support/needs');
const { numbered } = require('../support/records');
const { certificate, freePort, HOST, sendmailScript, smtpServer } = require('../support/servers');

const header = (mail, name) =>
  mail.head.filter((line) => line.startsWith(`${name}: `)).map((line) => line.slice(name.length + 2));
const sizes = (mails) => mails.map(({ body }) => body.split('\n').length - 1);

/** A program's folder with a nodemailer that takes any host and port to the port in the variable REROUTE. */
const rerouting = folder({}, false);
rerouting.write(
  'node_modules/nodemailer/index.js',
  `exports.createTransport = (options) => require(${JSON.stringify(require.resolve('nodemailer'))})
    .createTransport({ ...options, host: '${HOST}', port: Number(process.env.REROUTE) })`,
);
installCopy(rerouting, 'tielog');

/** Logs two mails under that nodemailer. Gives the reports and the fallback. */
async function rerouted(server, options) {
  const place = folder({ 'ca.pem': certificate().cert }, false);
  symlinkSync(rerouting.path('node_modules'), place.path('node_modules'));
  const email = { ...server.options, buffer: 0, fallback: 'lost', exitTimeout: 20, ...options };
  const { stdout } = await app(
    `const log = new Logger({ format: '%m', onError: (e) => console.log(e.message), email: ${JSON.stringify(email)} });
    log.error('a'); log.error('b')`,
    { place, env: { REROUTE: server.options.port } },
  );
  return { said: stdout, lost: place.lines('lost') };
}

const MANY = numbered(50).map((_line, index) => `someone.on.call.${index}@operations.example.test`);
const decoded = (text) => text.replace(/=\?UTF-8\?B\?(.*?)\?= ?/g, (_all, base64) => Buffer.from(base64, 'base64'));

describe('email and TLS', { ...needs('openssl'), concurrency: true }, () => {
  const CLEAR = { disabledCommands: ['STARTTLS'], allowInsecureAuth: true };

  test('a password sent in the clear to another machine is reported once', async (t) => {
    const [clear, secure] = [await during(t, smtpServer(CLEAR)), await during(t, smtpServer())];
    const host = 'mail.example.test';
    assert.match((await rerouted(clear, { host })).said, /^.*the password was sent in the clear; set requireTLS.*\n$/);
    assert.equal((await rerouted(secure, { host })).said, '');
    assert.deepEqual((await delivered('email', clear.options, saying('c'))).errors, []);
    assert.deepEqual([clear.received(), secure.received()], [[...'abc'], [...'ab']]);
  });

  test('with requireTLS, a server that has none gets no login and no mail', async (t) => {
    const onAuth = t.mock.fn();
    const [clear, secure] = [await during(t, smtpServer({ ...CLEAR, onAuth })), await during(t, smtpServer())];
    const { lost, errors } = await delivered('email', { ...clear.options, require_tls: 'yes' }, saying('a'));
    assert.deepEqual([lost, onAuth.mock.callCount(), /STARTTLS/.test(errors[0].message)], [['a'], 0, true]);
    assert.equal((await delivered('email', { ...secure.options, requireTLS: true }, saying('a'))).closed, true);
  });

  test('port 465 is TLS from the start, however it is given, unless secure is false', async (t) => {
    const [secure, plain] = [await during(t, smtpServer({ secure: true })), await during(t, smtpServer())];
    await rerouted(secure, { port: 465, tls: { ca: 'ca.pem' } });
    await rerouted(secure, { host: 'mail.example.test:465', requireTLS: true });
    await rerouted(plain, { port: 465, secure: false });
    assert.deepEqual([secure.received(), plain.received()], [[...'abab'], [...'ab']]);
  });

  test('after a refused or missing login, spooled lines wait for the next run with the same recipients', async (t) => {
    const server = await during(t, smtpServer());
    const options = { ...server.options, spool: folder({}, false).dir };
    for (const auth of [{ user: 'logger', pass: 'hunter2' }, undefined]) {
      const { closed, lost } = await delivered('email', { ...options, auth }, saying('a'));
      assert.deepEqual([closed, lost], [false, []]);
    }
    await delivered('email', { ...options, to: 'other@example.test' }, () => {});
    assert.deepEqual(server.received(), []);
    assert.equal((await delivered('email', options, saying('b'))).closed, true);
    assert.deepEqual(server.received(), ['a', 'a', 'b']);
  });

  test('a login that the server never asks for is reported once', async (t) => {
    const server = await during(t, smtpServer({ disabledCommands: ['AUTH'] }));
    const { errors } = await delivered('email', { ...server.options, buffer: 0 }, saying('a', 'b'));
    assert.deepEqual([server.received(), errors.length], [['a', 'b'], 1]);
    assert.match(errors[0].message, /'auth' has no effect/);
  });

  test('a temporary reply brings a long pause, and a permanent one sends the lines to the fallback', async (t) => {
    const times = [];
    const onMailFrom = (_address, _session, done) => times.push(performance.now()) && done();
    const server = await during(t, smtpServer({ onMailFrom }));
    server.refusals.push(451, 550);
    const { lost, closed } = await delivered('email', { ...server.options, buffer: 0 }, saying('a', 'b'));
    assert.deepEqual([lost, closed, server.received(), server.refusals], [['a'], false, ['b'], []]);
    assert.ok(times[1] - times[0] > 1400);
  });
});

for (const [type, open] of Object.entries({ email: smtpServer, sendmail: sendmailScript })) {
  test(`${type} folds long headers, and loses nothing of them`, needs('openssl'), async (t) => {
    const server = await during(t, open());
    const subjects = ['word '.repeat(300).trim(), 'x'.repeat(1500)];
    for (const subject of subjects) {
      await delivered(type, { ...server.options, to: MANY, cc: MANY.join(','), subject }, saying('a'));
    }
    for (const [index, mail] of (type === 'email' ? server.mails : server.mails()).entries()) {
      assert.doesNotMatch(mail.rawHead, /.{200}/);
      assert.deepEqual(
        ['To', 'Cc', 'Subject'].map((name) => decoded(header(mail, name)[0])),
        [MANY.join(', '), MANY.join(', '), subjects[index]],
      );
    }
    assert.deepEqual(server.received(), ['a', 'a']);
  });
}

describe('email', needs('openssl'), () => {
  test('goes over STARTTLS with a login, to the first host that answers, and to every recipient', async (t) => {
    const server = await during(t, smtpServer());
    const options = {
      ...server.options,
      host: [`${HOST}:${await freePort()}`, HOST],
      hello: 'app.test',
      cc: ['c@example.test'],
      bcc: 'b@example.test',
    };
    assert.equal((await delivered('email', options, saying('a'))).closed, true);
    const [{ session, ...mail }] = server.mails;
    assert.deepEqual([session.secure, session.user, session.hostNameAppearsAs], [true, 'logger', 'app.test']);
    assert.deepEqual(
      session.envelope.rcptTo.map(({ address }) => address),
      ['ops@example.test', 'c@example.test', 'b@example.test'],
    );
    assert.deepEqual([header(mail, 'Subject'), header(mail, 'Bcc')], [['Log message from mail.test.js'], []]);
  });

  test('with secure, is TLS from the start; the worst level leads the subject; and a line break makes no header', async (t) => {
    const server = await during(t, smtpServer({ secure: true }));
    await delivered(
      'email',
      { ...server.options, secure: true, subject: 'job\r\nBcc: x@example.test', messagePattern: '%L' },
      (log) => [log.info('a\nTo: y'), log.alert('.'), log.error('c')],
    );
    assert.deepEqual(
      [header(server.mails[0], 'Subject'), server.received()],
      [['ALERT: job Bcc: x@example.test'], ['a', 'To: y', '.', 'c']],
    );
    assert.throws(() => new Logger({ email: { ...server.options, to: 'a\nBcc: b' } }), /one line/);
  });

  for (const [buffer, count, expected] of [
    [undefined, 45, [20, 20, 5]],
    [0, 3, [1, 1, 1]],
  ]) {
    test(`with buffer ${buffer}, sends ${count} lines as ${expected}`, async (t) => {
      const server = await during(t, smtpServer());
      await delivered('email', { ...server.options, buffer }, saying(...numbered(count)));
      assert.deepEqual(sizes(server.mails), expected);
    });
  }

  test('holds a line for interval, and no longer', async (t) => {
    const [slow, quick] = [await during(t, smtpServer()), await during(t, smtpServer())];
    const log = new Logger({ email: [slow.options, { ...quick.options, interval: 0.2 }] });
    log.error('a');
    await until(() => quick.mails.length === 1);
    assert.equal(slow.mails.length, 0);
    await log.close();
  });

  test('makes a few large mails of an error storm, fast or slow', async (t) => {
    const server = await during(t, smtpServer());
    await delivered('email', { ...server.options, buffer: 2 }, async (log) => {
      for (const line of numbered(5000)) log.error(line);
      for (const line of numbered(200)) log.error(line) && (await sleep(10));
    });
    assert.deepEqual(server.received(), [...numbered(5000), ...numbered(200)]);
    assert.ok(server.mails.length <= 11, `${server.mails.length} mails`);
  });

  test('verifies the certificate, and shows no password', async (t) => {
    const server = await during(t, smtpServer());
    for (const [options, message] of [
      [{ tls: undefined }, /self-signed/],
      [{ auth: { user: 'u', password: 'hunter2' }, tls: { ca: certificate().cert } }, /535 not \*\*\*/],
    ]) {
      const { errors, lost } = await delivered(
        'email',
        { ...server.options, ...options, buffer: 0, exitTimeout: 0.1 },
        (log, seen) => log.error('a') && until(() => seen.length),
      );
      assert.match(errors[0].message, message);
      assert.deepEqual([lost, inspect(errors).includes('hunter2')], [['a'], false]);
    }
  });
});

describe('sendmail', () => {
  test('gets its arguments with no shell, and a whole message', async () => {
    const server = sendmailScript();
    const options = {
      sender: '$(x); y',
      params: '-t -oi',
      from: 'Zoë <z@example.test>',
      cc: 'c@example.test',
      bcc: ['b@example.test'],
      subject: 'é\nTo: x',
      header: { 'X-App': 'a\nBcc: y' },
    };
    await delivered('sendmail', { ...server.options, ...options }, saying('a'));
    assert.deepEqual(server.place.lines('args'), ['-t', '-oi', '-f', '$(x); y']);
    assert.deepEqual(server.mails()[0].head.slice(0, 6), [
      'From: =?UTF-8?B?Wm/Dqw==?= <z@example.test>',
      'To: ops@example.test',
      'Cc: c@example.test',
      'Bcc: b@example.test',
      `Subject: =?UTF-8?B?${Buffer.from('é To: x').toString('base64')}?=`,
      'X-App: a Bcc: y',
    ]);
  });

  test('encodes a body that a lone dot or a long line would damage', async () => {
    const server = sendmailScript();
    const lines = ['a ', '.', `${'x'.repeat(72)}.`, 'é='.repeat(500)];
    await delivered('sendmail', { ...server.options, header: ['X-A: 1', 'X-B: 2'] }, saying(...lines));
    assert.deepEqual(
      [server.received(), server.place.lines('args'), header(server.mails()[0], 'X-B')],
      [lines, ['-t'], ['2']],
    );
    assert.doesNotMatch(server.mails()[0].raw, /^\.$|.{77}/m);
  });

  test('cuts mails at maxSize, and with 0 sends each line', async () => {
    for (const [maxSize, expected] of [
      [undefined, [3]],
      [250, [2, 1]],
      [0, [1, 1, 1]],
    ]) {
      const server = sendmailScript();
      await delivered('sendmail', { ...server.options, maxSize }, saying(...Array(3).fill('x'.repeat(100))));
      assert.deepEqual(sizes(server.mails()), expected);
    }
  });

  test('sends the lines to the fallback when the program fails, and refuses a missing one at set-up', async () => {
    const server = sendmailScript();
    server.place.write('status', '67');
    const { lost, errors } = await delivered('sendmail', server.options, saying('a'));
    assert.deepEqual([lost, /status 67/.test(errors[0].message)], [['a'], true]);
    assert.throws(() => new Logger({ sendmail: { to: 'a', sendmail: server.place.path('none') } }), {
      code: 'EOUTPUT',
      message: /ENOENT/,
    });
  });
});
