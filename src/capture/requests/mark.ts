import type { Exchange } from './exchange';

class Given {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is how a private field gets onto another's object
    return target;
  }
}

/**
 * Ties a request, a response or a stream to its exchange. A private field doesn't show when the program prints the
 * object, and costs a fraction of a hidden property or an entry in a WeakMap.
 */
export class Mark extends Given {
  #exchange: Exchange | undefined;

  static put(target: object, exchange: Exchange): void {
    (#exchange in target ? target : new Mark(target)).#exchange = exchange;
  }

  static on(target: object): Exchange | undefined {
    return #exchange in target ? target.#exchange : undefined;
  }
}
