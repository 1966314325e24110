/** One of the native modules behind Node's own. Undefined where that is out of reach. */
export function nativeModule<T>(name: string): Partial<T> | undefined {
  const { binding } = process as { binding?: (name: string) => T };
  // Under --pending-deprecation it is wrapped, and would print a warning. Under --permission it throws.
  if (binding?.name !== 'binding' || isOtherRuntime) return undefined;
  try {
    return binding(name);
  } catch {
    return undefined;
  }
}

/** Bun and Deno have Node's modules, but none of its insides. */
export const isOtherRuntime: boolean = 'bun' in process.versions || 'deno' in process.versions;
