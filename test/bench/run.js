// Prints the rows of README.md, and more. Arguments pick the rows whose titles contain them.
const { readdirSync } = require('node:fs');
const os = require('node:os');
const { join } = require('node:path');
const { median } = require('./measure');

const ROUNDS = Number(process.env.ROUNDS ?? 5);
const wanted = process.argv.slice(2);
const isWanted = (title) => wanted.length === 0 || wanted.some((part) => title.includes(part));

// The service comes first, since it answers the question that most readers have.
const files = new Set(['requests.js', ...readdirSync(join(__dirname, 'rows'))]);
const areas = [...files].map((file) => require(`./rows/${file}`));
const RATIOS = areas.flatMap(({ ratios = [] }) => ratios);
const FIGURES = areas.flatMap(({ figures = [] }) => figures);

const show = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const spread = (values) =>
  show(median(values)) + (values.length > 1 ? ` (${show(Math.min(...values))} to ${show(Math.max(...values))})` : '');
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

async function main() {
  console.log(
    `Node ${process.version}, ${os.type()} ${os.arch()}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}\n`,
  );
  row('ours : theirs', 'ours a second', 'theirs a second', 'ratio', 'goal');
  console.log('|---|--:|--:|---|---|');
  for (const [title, ours, theirs, goal, canRun = true] of RATIOS.filter(([title]) => isWanted(title))) {
    const runs = [[], []];
    for (let round = 0; canRun && round < ROUNDS; round++) {
      // With no `theirs`, the row has its sides take shorter turns by itself, and gives both rates.
      if (theirs === undefined) for (const [side, rate] of (await ours()).entries()) runs[side].push(rate);
      else for (const side of round % 2 ? [1, 0] : [0, 1]) runs[side].push(await [ours, theirs][side]());
    }
    const ratios = runs[0].map((value, round) => value / runs[1][round]);
    if (canRun) row(title, show(median(runs[0])), show(median(runs[1])), spread(ratios), goal ?? '');
    else row(title, '', '', 'not installed', goal);
  }
  console.log('\n| figure | measured | goal |\n|---|---|---|');
  for (const [title, measure, rounds, goal = '', canRun = true] of FIGURES.filter(([title]) => isWanted(title))) {
    const values = [];
    while (canRun && values.length < rounds) values.push(await measure());
    row(title, canRun ? spread(values) : 'not installed', goal);
  }
}

main();
