/** One of the native modules behind Node's own. Undefined where that is out of reach. */
export function nativeModule<T>(name: string): Partial<T> | undefined {
  const { binding } = process as { binding?: (name: string) => T };
  if (binding === undefined || isOtherRuntime) return undefined;
  // Under --pending-deprecation it is wrapped, and would print a warning. Under --permission it throws.
  const flags = process as { noDeprecation?: boolean };
  const mustHush = binding.name !== 'binding' && !flags.noDeprecation;
  try {
    if (mustHush) flags.noDeprecation = true;
    return binding(name);
  } catch {
    return undefined;
  } finally {
    if (mustHush) delete flags.noDeprecation;
  }
}

/** Bun and Deno have Node's modules, but none of its insides. */
export const isOtherRuntime: boolean = 'bun' in process.versions || 'deno' in process.versions;

/** Node's list of the built-in modules that have been loaded. It only grows. */
export const loadedModules: readonly string[] | undefined = isOtherRuntime
  ? undefined
  : Reflect.get(process, 'moduleLoadList');

/** Whether Node has loaded one of its own modules. Undefined where there is no telling. */
export const hasLoaded = (name: string): boolean | undefined => loadedModules?.includes(`NativeModule ${name}`);
