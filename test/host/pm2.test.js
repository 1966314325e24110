const assert = require('node:assert/strict');
const { test } = require('node:test');
const { run } = require('../support/child');
const { folder } = require('../support/folder');

test("the preload has the app's variables and folder before pm2's cluster mode has set them", async () => {
  const place = folder({
    'app/log.yml': 'file: from-config.log',
    'ProcessContainer.js': `Object.assign(process.env, JSON.parse(process.env.pm2_env));
      console.log(process.cwd(), process.env.TIELOG_FILE)`,
  });
  const settings = { pm_cwd: place.path('app'), TIELOG_FORMAT: '%m', TIELOG_FILE: 'a.log', TIELOG_CONFIG: 'log.yml' };
  await run(process.execPath, ['-r', 'tielog/register', 'ProcessContainer.js'], {
    cwd: place.dir,
    env: { pm2_env: JSON.stringify(settings) },
  });
  assert.equal(place.read('app/a.log'), `${place.dir} ${place.path('app/a.log')}\n`);
  assert.equal(place.read('app/from-config.log'), place.read('app/a.log'));
});
