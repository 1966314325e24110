/** Long synchronous work that yields wherever it may be put aside. */
export type Steps<T = void> = Generator<void, T>;

export function toTheEnd<T>(steps: Steps<T>): T {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}
