const fs = require('node:fs');
const { Logger } = require('tielog');
const { during } = require('./delivered');
const { folder } = require('./folder');
const { httpServer } = require('./web-servers');

/** A web server, and ways to log to it through one spool. */
async function spoolSetting(t, serverOptions) {
  const [server, place] = [await during(t, httpServer(serverOptions)), folder()];
  const errors = [];
  const options = (more) => ({
    ...server.options,
    spool: place.path('spool'),
    fallback: place.path('lost'),
    exitTimeout: 30,
    ...more,
  });
  const open = (more) => new Logger({ onError: (error) => errors.push(error.message), http: options(more) });
  return {
    server,
    place,
    errors,
    options,
    open,
    /** The same as `open`, as a child's code. */
    code: (more) => `const log = new Logger({ http: ${JSON.stringify(options(more))} });`,
    files: (ending = '') =>
      fs
        .readdirSync(place.path('spool'))
        .filter((name) => name.endsWith(ending))
        .sort()
        .map((name) => place.path('spool', name)),
    /** Leaves these lines in the spool, as a writer that has ended. */
    async leave(lines, more) {
      await server.stop();
      const log = new Logger({ onError() {}, http: options({ ...more, exitTimeout: 0 }) });
      for (const line of lines) log.error('%s', line);
      await log.close();
      await server.start();
    },
  };
}

module.exports = { spoolSetting };
