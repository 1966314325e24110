import { extname } from 'node:path';
import { TielogError } from '../core/errors';
import { check, nearest, optionError, pathOf, typed } from './check';
import { ConfigDocument, fault, own, type Tree } from './document';
import { alsoNamed, fold, isPlainObject, kind, oneOf, word } from './kinds';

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
  /** Runs `work`, and adds the file and the line to an error about one of the options. */
  locating<T>(work: () => T): T;
}

/** @internal */
export function readConfig(source: ConfigSource): ReadConfig {
  const { config, plugin, section } = check(
    SOURCE_OPTIONS,
    typed(typeof source === 'string' ? { config: source } : source),
  );
  if (config === undefined) throw optionError([], "a config source needs 'config' or 'filename'");
  if (typeof config !== 'string')
    return { options: sectionOf(config, section, 'the config'), files: [], locating: (work) => work() };

  if (plugin === undefined && /\.[cm]?[jt]s$/i.test(config)) {
    throw fault(
      { file: config },
      'a config is data, and is never run; load this module yourself, and pass its options',
    );
  }
  const byExtension = Object.values(SYNTAXES).find(({ extensions }) =>
    extensions.includes(extname(config).toLowerCase()),
  );
  const syntax = plugin === undefined ? (byExtension ?? SYNTAXES['config::general']) : SYNTAXES[plugin];
  const document = new ConfigDocument();
  const options = sectionOf(syntax.load()(document, config), section, config);
  readModesAsOctal(options);
  const locating = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      const path = error instanceof TielogError ? pathOf(error) : undefined;
      const place = path && document.placeOf(options, path);
      if (!(error instanceof TielogError) || place === undefined) throw error;
      const isFault = error.code === 'EOPTION' || error.code === 'EFORMAT';
      throw fault(place, error.message, isFault ? 'ECONFIG' : error.code, isFault ? error : error.cause);
    }
  };
  return { options, files: document.files, locating };
}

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
