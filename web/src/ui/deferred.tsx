import { type ComponentType, useEffect } from "react";
import { Loading } from "./Loaded";
import { Store, useStore } from "./store";

/**
 * Like React's lazy(), for the pages that must come quickly. Once Suspense has shown its fallback, it holds the page
 * back for 300 ms, and lazy() suspends even if the code has been loaded.
 */
export function deferred<Props extends object>(load: () => Promise<{ default: ComponentType<Props> }>) {
  const loaded = new Store<{ Page?: ComponentType<Props>; error?: unknown }>({});
  const preload = () =>
    load().then(
      ({ default: Page }) => loaded.get().Page || loaded.set({ Page }),
      () => {},
    );

  // biome-ignore lint/correctness/noComponentHookFactories: it is called once for each page, outside any render
  function Deferred(props: Props) {
    const { Page, error } = useStore(loaded);
    useEffect(() => {
      if (Page) return;
      load().then(preload, (error) => loaded.set({ error }));
    }, [Page]);
    if (error) throw error;
    return Page ? <Page {...props} /> : <Loading />;
  }

  return Object.assign(Deferred, { preload });
}
