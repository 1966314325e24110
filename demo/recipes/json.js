// One JSON object a call, whatever was logged.
const { withContext, wrapConsole } = require('tielog');

wrapConsole({ json: true });
withContext({ job: 7 }, () => console.log('imported %d rows', 42));
console.warn('two\nlines, and a BigInt:', 10n);
