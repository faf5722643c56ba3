import type { Expr } from "./node.js";

const PAGE_LENGTH = 32;

/**
 * Values by expression, in pages of consecutive ids. A walk meets nodes in about the order in which they were made, so
 * this stays in the processor's cache where a `Map` of a large model does not. It does not keep its keys alive.
 */
export class NodeMap<T> {
  private readonly pages = new Map<number, (T | undefined)[]>();

  get({ id }: Expr): T | undefined {
    const place = id % PAGE_LENGTH;
    return this.pages.get(id - place)?.[place];
  }

  set({ id }: Expr, value: T): void {
    const place = id % PAGE_LENGTH;
    let page = this.pages.get(id - place);
    if (!page) this.pages.set(id - place, (page = new Array<T | undefined>(PAGE_LENGTH)));
    page[place] = value;
  }

  clear(): void {
    this.pages.clear();
  }
}
