/**
 * `{ ...base, ...more }`, for code that runs for each line or request. On Node 20, V8 makes a new hidden class each time
 * that a bare spread's copy gains a key. That takes ten times as long, and slows all who read the copy.
 */
export const merged = <Base extends object, More extends object>(base: Base, more: More): Base & More => ({
  __proto__: Object.prototype,
  ...base,
  ...more,
});
