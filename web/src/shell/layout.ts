import { useSyncExternalStore } from "react";
import { preference, Store } from "../ui/store";

const phone = matchMedia("(max-width: 760px)");

function onResize(listener: () => void) {
  phone.addEventListener("change", listener);
  return () => phone.removeEventListener("change", listener);
}

export function useIsPhone(): boolean {
  return useSyncExternalStore(onResize, () => phone.matches);
}

export const sidebarShown = preference("sidebar", true);
export const sidebarWidth = preference("sidebar-width", 272);

/** On a phone the sidebar is a drawer. */
export const drawerOpen = new Store(false);

export function toggleSidebar(): void {
  const store = phone.matches ? drawerOpen : sidebarShown;
  store.set(!store.get());
}
