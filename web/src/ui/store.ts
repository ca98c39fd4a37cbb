import { useSyncExternalStore } from "react";

/** A value that lives outside React, and that components can follow with useStore. */
export class Store<T> {
  #value: T;
  #listeners = new Set<() => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get = (): T => this.#value;

  set = (value: T): void => {
    if (Object.is(value, this.#value)) return;
    this.#value = value;
    for (const listener of this.#listeners) listener();
  };

  subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };
}

export function useStore<T>(store: Store<T>): T {
  return useSyncExternalStore(store.subscribe, store.get);
}

/** A store that this browser remembers. Where storage is blocked it lasts until the page closes. */
export function preference<T>(name: string, initial: T): Store<T> {
  const key = `felloe.${name}`;
  const store = new Store(initial);
  try {
    store.set(JSON.parse(localStorage.getItem(key) ?? "null") ?? initial);
  } catch {}
  store.subscribe(() => {
    try {
      localStorage.setItem(key, JSON.stringify(store.get()));
    } catch {}
  });
  return store;
}
