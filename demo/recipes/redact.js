// Secrets stay out of the log, in objects, in text and in tables.
const { wrapConsole } = require('tielog');

wrapConsole({ format: '%m', redact: ['password', 'token', /\b\d{16}\b/] });
console.log('login', { user: 'admin', password: 'hunter2' });
console.log('GET /pay?token=abc123&card=4111111111111111');
console.table([{ user: 'admin', password: 'hunter2' }]);
