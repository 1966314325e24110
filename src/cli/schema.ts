import { CONFIG_WRAP_OPTIONS } from '../capture/wrap/options';
import { boolean, fold, type Kind } from '../config/kinds';
import { type Option, type OptionTable, option } from '../config/option';
import { ROUTE_OPTIONS } from '../logger/routes/options';
import { BUILT_IN_OUTPUTS } from '../outputs/built-in';
import type { OutputType } from '../outputs/output';

type Schema = Record<string, unknown>;

const SCALARS = ['string', 'number', 'boolean'];
const VARIABLE = { type: 'string', pattern: '\\$\\{' };
const reference = (name: string): Schema => ({ $ref: `#/definitions/${name}` });

/** JSON Schema's patterns have no flags. */
const anyCase = (word: string): string[] =>
  [...word].map((letter) =>
    /[a-z]/i.test(letter) ? `[${letter.toLowerCase()}${letter.toUpperCase()}]` : letter.replace(/[^\w<>:-]/, '\\$&'),
  );

const anySpelling = (names: readonly string[]): string =>
  `^(?:${names.map((name) => anyCase(fold(name)).join('[-_]*')).join('|')})$`;

function accepts(kind: Kind<unknown>, value: unknown): boolean {
  try {
    return kind.parse(value) !== undefined;
  } catch {
    return false;
  }
}

/** What an editor offers: the words of the kind's own description that it takes, unless it takes any word. */
function offersOf(kind: Kind<unknown>): unknown[] {
  const words = new Set(kind.expects.match(/\b[a-z][a-z-]+\b/g));
  const named = [...words].filter((word) => boolean.parse(word) === undefined);
  return accepts(kind, 'qzx') ? [] : [true, false, ...named].filter((value) => accepts(kind, value));
}

/** It refuses only what the kind says that it never takes. `tielog check` has the last word. */
function formsOf(kind: Kind<unknown>): Schema[] {
  const object = kind.table ? objectOf(kind.table) : mapOf(kind.values);
  if (kind.only === 'object') return [object];
  const offers = offersOf(kind);
  const forms: Schema[] = offers.length > 0 ? [{ enum: offers }] : [];
  if (kind.words === undefined) {
    forms.push(...[...SCALARS, 'array'].map((type) => ({ type })));
  } else {
    const words = kind.words.map((word) => anyCase(word).join(''));
    forms.push({ type: 'string', pattern: `^\\s*(?:${[...words, '[-+.\\d].*'].join('|')})\\s*$` }, VARIABLE);
    const [minimum, maximum] = kind.range ?? [];
    if ([0, 1, 2, 1000].some((value) => accepts(kind, value))) forms.push({ type: 'number', minimum, maximum });
  }
  return kind.takesObject || kind.table ? [...forms, object] : forms;
}

/** A key with a dot in it may be written as a nested object, whose values are left to `tielog check`. */
const mapOf = (values: Kind<unknown> | undefined): Schema => ({
  type: 'object',
  additionalProperties: values && { anyOf: [...formsOf(values), { type: 'object' }] },
});

const schemaOf = (kind: Option<unknown>): Schema => ({
  description: `${kind.about} Takes ${kind.expects}.`,
  anyOf: formsOf(kind),
});

/** The named properties are what an editor completes, and the patterns let the other spellings pass. */
function keysOf(table: OptionTable, home: string | undefined): { properties: Schema; patternProperties: Schema } {
  const keys = { properties: {} as Schema, patternProperties: {} as Schema };
  for (const [name, kind] of Object.entries(table).filter(([, { only }]) => only !== 'code')) {
    const schema = home === undefined ? schemaOf(kind) : reference(`${home}/properties/${name}`);
    keys.properties[name] = schema;
    keys.patternProperties[anySpelling([name, ...(kind.also ?? [])])] = schema;
  }
  return keys;
}

function objectOf(table: OptionTable, hasRoute = false): Schema & ReturnType<typeof keysOf> {
  const [own, route] = [keysOf(table, undefined), keysOf(hasRoute ? ROUTE_OPTIONS : {}, 'route')];
  return {
    type: 'object',
    properties: { ...own.properties, ...route.properties },
    patternProperties: { ...own.patternProperties, ...route.patternProperties },
    additionalProperties: false,
  };
}

function outputsOf(name: string, type: OutputType): Schema {
  const short = type.address ?? type.options?.[type.short ?? ''];
  const one = [
    reference(name),
    { type: 'object', additionalProperties: reference(name) },
    ...formsOf(boolean),
    ...(short ? formsOf(short).filter((form) => form.type !== 'array') : []),
    { enum: ['', null] },
  ];
  const description = `One ${name} output, a list of them, or a map of them by alias.`;
  return { description, anyOf: [...one, { type: 'array', items: { anyOf: one } }] };
}

/** The JSON Schema of a config, made from the option tables. The build writes it to `schema.json`. */
export function configSchema(): Schema {
  const top = objectOf(
    {
      ...CONFIG_WRAP_OPTIONS,
      expandEnv: option(boolean, 'Replaces references to environment variables with their values. Default false.'),
    },
    true,
  );
  const definitions: Schema = { route: objectOf(ROUTE_OPTIONS) };
  for (const [name, load] of BUILT_IN_OUTPUTS) {
    const type = load();
    if (type.options?.[type.short ?? '']?.only === 'code') continue;
    definitions[name] = objectOf(type.options ?? {}, true);
    top.properties[name] = outputsOf(name, type);
    top.patternProperties[anySpelling([name, `Log::Handler::Output::${name}`])] = { $ref: `#/properties/${name}` };
  }
  top.properties.$schema = { type: 'string' };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'A tielog config',
    ...top,
    additionalProperties: {
      description: 'An output type that the program has registered.',
      anyOf: [{ type: 'object' }, { type: 'array' }],
    },
    definitions,
  };
}
