const { Logger } = require('tielog');
const { folder } = require('./folder');

/** Logs to one remote output and closes it. Gives `close`'s result, the reported errors, and the fallback's lines. */
async function delivered(type, options, work) {
  const place = folder({}, false);
  const errors = [];
  const log = new Logger({ level: 'debug', format: '%m', onError: (error) => errors.push(error) });
  log.add(type, { fallback: place.path('lost'), exitTimeout: 20, ...options });
  await work(log, errors);
  return { closed: await log.close(), errors, lost: place.lines('lost') };
}

/** A `work` that logs these lines. */
const saying =
  (...lines) =>
  (log) =>
    lines.map((line) => log.error('%s', line));

/** Stops the server when the test ends. */
async function during(t, starting) {
  const server = await starting;
  t.after(server.stop);
  return server;
}

module.exports = { delivered, during, saying };
