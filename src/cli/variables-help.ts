import { WRAP_OPTIONS } from '../capture/wrap/options';
import { variableOf } from '../capture/wrap/variables';
import type { OptionTable } from '../config/option';
import { ROUTE_OPTIONS } from '../logger/routes/options';
import { BUILT_IN_OUTPUTS } from '../outputs/built-in';

const INTRODUCTION = `The preload and tielog run read these variables. A list is a,b and a map is
k=v,k=v. An output takes the route options too, as in TIELOG_FILE_LEVEL.
`;

const SCRIPT = "Preloads only in a process whose main script's path matches this regex.";

/** A name, and beneath it a sentence in lines that fit 80 columns. */
const entry = (name: string, sentence: string): string =>
  `${name}\n${sentence.replace(/(.{1,75})(?: |$)/g, '    $1\n')}`;

function entriesOf(table: OptionTable, ...outer: string[]): string[] {
  return Object.entries(table)
    .filter(([, { only }]) => only !== 'code')
    .flatMap(([name, row]) => [
      entry(variableOf(...outer, name), `${row.about} Takes ${row.only === 'object' ? 'a map' : row.expects}.`),
      ...entriesOf((row.only ? undefined : row.table) ?? {}, ...outer, name),
    ]);
}

/** Every variable with its sentence, from the option tables. */
export function variablesHelp(): string {
  const ofOutputs = [...BUILT_IN_OUTPUTS].flatMap(([name, load]) => {
    const { options = {}, short = '', address = options[short] } = load();
    if (address?.only === 'code') return [];
    const takes = address === undefined ? 'on' : address.expects;
    return [
      entry(variableOf(name), `Adds this output, with the options below. Takes ${takes}.`),
      ...entriesOf(options, name),
    ];
  });
  const entries = [
    ...entriesOf({ ...ROUTE_OPTIONS, ...WRAP_OPTIONS }),
    entry(variableOf('script'), SCRIPT),
    ...ofOutputs,
  ];
  return `${INTRODUCTION}\n${entries.join('')}`;
}
