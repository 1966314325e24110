// An old script that prints as it likes: a table, a progress line and a warning.
const { setTimeout: sleep } = require('node:timers/promises');

async function main() {
  console.table([
    { item: 'apples', left: 11 },
    { item: 'pears', left: 2 },
  ]);
  for (let percent = 0; percent <= 100; percent += 20) {
    // Only a terminal can redraw a line, so a pipe gets just the last state.
    if (process.stdout.isTTY) process.stdout.write(`\rsaving ${percent}%`);
    await sleep(60);
  }
  process.stdout.write(process.stdout.isTTY ? '\n' : 'saving 100%\n');
  console.warn('pears are running low');
}

main();
