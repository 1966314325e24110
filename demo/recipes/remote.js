// A line reaches a syslog collector although the program exits in the same tick.
const { spawn } = require('node:child_process');
const net = require('node:net');
const { wrapConsole } = require('tielog');

function program(port) {
  wrapConsole({ screen: false, syslog: { host: '127.0.0.1', port, appName: 'shop' } });
  console.error('out of disk space, giving up');
  process.exit(1);
}

/** Stands in for rsyslog: it starts the program, and prints what arrives. */
function collector() {
  const server = net.createServer((socket) => socket.on('data', (bytes) => console.log(`received: ${bytes}`)));
  server.listen(0, '127.0.0.1', () => {
    spawn(process.execPath, [__filename, server.address().port], { stdio: 'inherit' });
    server.once('connection', () => server.close());
  });
}

if (process.argv[2]) program(Number(process.argv[2]));
else collector();
