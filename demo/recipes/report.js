// An old script that prints as it likes: a table, a progress line and a warning.
const { setTimeout: sleep } = require('node:timers/promises');

async function main() {
  console.table([
    { item: 'apples', left: 11 },
    { item: 'pears', left: 2 },
  ]);
  for (let percent = 0; percent <= 100; percent += 20) {
    process.stdout.write(`\rsaving ${percent}%`);
    await sleep(60);
  }
  process.stdout.write('\n');
  console.warn('pears are running low');
}

main();
