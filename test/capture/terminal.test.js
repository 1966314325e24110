const assert = require('node:assert/strict');
const { test } = require('node:test');
const { PRELUDE } = require('../support/child');
const { folder } = require('../support/folder');
const { needs } = require('../support/needs');
const { terminal } = require('../support/terminal');

const WRAP = `${PRELUDE} wrapConsole({ format: 'P| %m', file: 'a.log' });`;

test('a prompt shows at once and untouched, and the lines around it get the layout', needs('tmux'), async (t) => {
  const place = folder({
    'app.js': `${WRAP} console.clear(); console.log('start');
      const rl = require('readline').createInterface({ input: process.stdin, output: process.stdout });
      rl.question('Name? ', (name) => { rl.close(); console.log('hello', name); process.stdout.write('a '); console.log('b\\nc'); console.log({ n: 1 }); })`,
  });
  const term = terminal(t, place, 'node app.js');
  await term.shows('Name?');
  term.type('Ann', 'Enter');
  await term.shows('[ended 0]');
  assert.equal(term.screen(), 'P| start\nName? Ann\nP| hello Ann\na b\nP| c\nP| { n: 1 }\n[ended 0]');
  assert.ok(term.screen('-e').includes('\x1b[33m1'), "Node's colours");
  assert.deepEqual(place.lines('a.log'), ['P| start', 'P| Name? Ann', 'P| hello Ann', 'P| a b', 'P| c', 'P| { n: 1 }']);
});

test('an ora spinner spins, and the file has its last state', needs('tmux'), async (t) => {
  const place = folder(
    {
      'app.js': `${WRAP} import('ora').then(({ default: ora }) => { const spinner = ora('working').start();
      const timer = setInterval(() => { if (require('fs').existsSync('go')) { clearInterval(timer); spinner.succeed('done'); console.log('after'); } }, 20); })`,
    },
    ['ora'],
  );
  const term = terminal(t, place, 'node app.js');
  assert.match(await term.shows('working'), /^. working$/u);
  place.write('go', '');
  await term.shows('[ended 0]');
  assert.match(term.screen(), /^. done\nP\| after\n\[ended 0\]$/u);
  assert.match(place.read('a.log'), /^P\| . done\nP\| after\n$/u);
});

test(
  'a menu that is redrawn gets no layout and leaves no row behind, but is redacted and logged',
  needs('tmux'),
  async (t) => {
    const place = folder({
      'app.js': `${PRELUDE} wrapConsole({ pretty: true, timeFormat: 'T', redact: 'pin', file: { filename: 'a.log', format: '%m' } });
      const write = (text) => process.stdout.write(text);
      process.stdin.setRawMode(true);
      write('\\x1b[?25l');
      write('Card?\\n> red pin=1234\\n  blue\\n');
      process.stdin.once('data', () => {
        write('\\x1b[3A\\x1b[JCard?\\n  red\\n> blue');
        write('\\x1b[2A\\x1b[G\\x1b[J');
        write('Card: blue\\n');
        write('\\x1b[?25h');
        write('chosen\\n');
        process.exit();
      })`,
    });
    const term = terminal(t, place, 'node app.js');
    await term.shows('blue');
    assert.equal(term.screen(), 'Card?\n> red pin=[redacted]\n  blue');
    term.type('Enter');
    await term.shows('[ended 0]');
    assert.equal(term.screen(), 'Card: blue\nT INFO     chosen\n[ended 0]');
    assert.match(place.read('a.log'), /^Card\?\n> red pin=\[redacted\]\n.*Card: blue\nchosen\n$/s);
  },
);
