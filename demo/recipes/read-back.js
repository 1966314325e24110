// A tied file is written with a layout, and read back by the same one.
const { tie } = require('tielog');

async function main() {
  const audit = tie('logs/audit.log', { format: '%c [%d] %L %m', mode: 'trunc' });
  audit.print('run started');
  audit.printf('%-6s %5.1f%%', 'disk', 93.27);
  audit.error('run failed:\n  the disk is full');
  for await (const { count, level, message } of audit.entries()) console.log({ count, level, message });
  audit.close();
}

main();
