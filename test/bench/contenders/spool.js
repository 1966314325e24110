// calls.js says what a contender is.

function spooling(_file, options) {
  const wrap = require('tielog').wrapConsole({ screen: false, http: { ...options, spool: 'spool' } });
  return { log: (i) => console.log('request %d served in %s ms', i, '12'), flush: () => wrap.flush() };
}

module.exports = { 'http, spooled': { lines: 3e5, server: 'http', setUp: spooling } };
