/**
 * The value of an own key. A dot may part two keys, or stand inside one: ECS allows `log.level` both ways. `open` gives
 * other fields to look in, for an object on the way that lacks the key.
 */
export function valueAt(holder: unknown, path: string, open?: (object: object) => unknown): unknown {
  if (typeof holder !== 'object' || holder === null) return undefined;
  const values = holder as Readonly<Record<string, unknown>>;
  if (Object.hasOwn(values, path)) return values[path];
  for (let dot = path.indexOf('.'); dot !== -1; dot = path.indexOf('.', dot + 1)) {
    const name = path.slice(0, dot);
    const value = Object.hasOwn(values, name) ? valueAt(values[name], path.slice(dot + 1), open) : undefined;
    if (value !== undefined) return value;
  }
  return open && valueAt(open(holder), path);
}
