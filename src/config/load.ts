import { extname } from 'node:path';
import { TielogError } from '../core/errors';
import { check, checkValue, nearest, optionError, pathOf, rawOptions } from './check';
import { ConfigDocument, type ConfigTexts, fault, own, type Tree } from './document';
import { blame, expandVariables, type Uses } from './expand';
import { alsoNamed, boolean, fold, isPlainObject, kind, oneOf, word } from './kinds';
import { configPath } from './paths';

type Plugin = 'Config::General' | 'Config::Properties' | 'YAML' | 'JSON';

/** A config: the path of its file, or an object that says more. */
export type ConfigSource =
  | string
  | {
      /** The path of the file, or the options themselves. */
      config?: string | object;
      /** The path of the file. */
      filename?: string;
      /** The syntax. Default: by the file's extension. */
      plugin?: Plugin;
      /** The top-level key of a larger file that holds the options. */
      section?: string;
    };

type Parse = (document: ConfigDocument, file: string) => unknown;

const SYNTAXES = {
  'config::general': { extensions: [], load: (): Parse => require('./syntax/apache').parseApache },
  'config::properties': {
    extensions: ['.props', '.properties', '.jcfg', '.jconf'],
    load: (): Parse => require('./syntax/properties').parseProperties,
  },
  yaml: { extensions: ['.yml', '.yaml'], load: (): Parse => require('./syntax/yaml').parseYaml },
  json: { extensions: ['.json'], load: (): Parse => require('./syntax/json').parseJson },
} satisfies Record<Lowercase<Plugin>, unknown> as Record<Lowercase<Plugin>, { extensions: string[]; load(): Parse }>;

const SOURCE_OPTIONS = {
  config: alsoNamed(
    kind('a path or an object', (value) => (isPlainObject(value) ? value : word.parse(value))),
    'filename',
  ),
  plugin: oneOf(Object.keys(SYNTAXES) as Lowercase<Plugin>[]),
  section: word,
};

/** @internal */
export interface ReadConfig {
  readonly options: Tree;
  /** The config's file and those that it includes. */
  readonly files: readonly string[];
  readonly texts: ConfigTexts;
  /** It has `expandEnv: true`. */
  readonly isExpanded: boolean;
  /** Runs `work`, and adds the file, the line and any variable to an error about one of the options. */
  locating<T>(work: () => T): T;
}

/**
 * @internal A key that `isOutput` accepts is always an output, since a program may have registered a type `expandEnv`.
 */
export function readConfig(source: ConfigSource, isOutput = (_key: string): boolean => false): ReadConfig {
  const { config, plugin, section } = check(
    SOURCE_OPTIONS,
    rawOptions(typeof source === 'string' ? { config: source } : source),
  );
  if (config === undefined) throw optionError([], "a config source needs 'config' or 'filename'");
  const document = new ConfigDocument();
  const file = typeof config === 'string' ? configPath(config) : undefined;
  const root = file === undefined ? config : parserOf(file, plugin)(document, file);
  const written = sectionOf(root, section, file ?? 'the config');
  if (file !== undefined) readModesAsOctal(written);
  const uses: Uses = [];
  const locating = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      const path = error instanceof TielogError ? pathOf(error) : undefined;
      if (!(error instanceof TielogError) || path === undefined) throw error;
      const place = document.placeOf(written, path);
      if (place === undefined && file !== undefined) throw error;
      const problem = error.message + blame(uses, path);
      if (place === undefined) throw Object.assign(error, { message: problem });
      const isFault = error.code === 'EOPTION' || error.code === 'EFORMAT';
      throw fault(place, problem, isFault ? 'ECONFIG' : error.code, isFault ? error : error.cause);
    }
  };
  const ours = (tree: Tree) => Object.entries(tree).filter(([key]) => !isOutput(key));
  const [key, value] = [...ours(written), ...ours(root as Tree)].find(isExpandSwitch) ?? [];
  const isExpanded = key !== undefined && locating(() => checkValue(boolean, value, [key]));
  const rest = Object.fromEntries(
    Object.entries(written).filter((entry) => isOutput(entry[0]) || !(isExpandSwitch(entry) || isSchemaLink(entry))),
  );
  const options = isExpanded ? locating(() => expandVariables(rest, uses)) : rest;
  return { options, files: document.files, texts: document.texts, isExpanded, locating };
}

function parserOf(file: string, plugin: Lowercase<Plugin> | undefined): Parse {
  if (plugin !== undefined) return SYNTAXES[plugin].load();
  if (/\.[cm]?[jt]s$/i.test(file))
    throw fault({ file }, 'a config is data, and is never run; load this module yourself, and pass its options');
  const syntax = Object.values(SYNTAXES).find(({ extensions }) => extensions.includes(extname(file).toLowerCase()));
  return (syntax ?? SYNTAXES['config::general']).load();
}

/** An object under that name is the options of an output that the program has registered. */
const isExpandSwitch = ([key, value]: [string, unknown]): boolean =>
  fold(key) === 'expandenv' && value !== undefined && typeof value !== 'object';

const isSchemaLink = ([key, value]: [string, unknown]): boolean => key === '$schema' && typeof value === 'string';

function sectionOf(root: unknown, section: string | undefined, file: string): Tree {
  if (!isPlainObject(root)) throw fault({ file }, 'a config must be a map of options');
  if (section === undefined) return root;
  const found = own(root, section);
  if (isPlainObject(found)) return found;
  if (found !== undefined) throw fault({ file }, `the section '${section}' must be one map of options`);
  const near = nearest(section, Object.keys(root).slice(0, 1000));
  throw fault({ file }, `there is no section '${section}'${near === undefined ? '' : `; did you mean '${near}'?`}`);
}

/** In a file `640` means what `0640` does, but in code a number is the mode itself. */
function readModesAsOctal(tree: object): void {
  for (const [key, value] of Object.entries(tree)) {
    if (typeof value === 'number' && fold(key) === 'permissions') Reflect.set(tree, key, String(value));
    else if (typeof value === 'object' && value !== null) readModesAsOctal(value);
  }
}
