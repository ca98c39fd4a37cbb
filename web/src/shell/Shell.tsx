import "./shell.css";
import { type KeyboardEvent, type PointerEvent, Suspense, useEffect } from "react";
import { useLocation } from "wouter";
import { useMe } from "../api/session";
import { watchHub } from "../api/watch";
import { resumeDrafts } from "../saving/recovery";
import { openPalette } from "../search/Palette";
import { watchDrops } from "../transfer/ImportDialog";
import { Modal, ModalTitle } from "../ui/Dialog";
import { Loading } from "../ui/Loaded";
import { useStore } from "../ui/store";
import { drawerOpen, sidebarShown, sidebarWidth, toggleSidebar, useIsPhone } from "./layout";
import { Routes } from "./routes";
import { Sidebar } from "./Sidebar";

function onShortcut(event: globalThis.KeyboardEvent) {
  if (!(event.ctrlKey || event.metaKey) || event.shiftKey || event.altKey) return;
  const run = { k: openPalette, "\\": toggleSidebar }[event.key];
  if (!run) return;
  event.preventDefault();
  run();
}

/** Everything that a signed-in user sees: the sidebar, and the page beside it. */
export default function Shell() {
  const me = useMe();
  const [path] = useLocation();
  const isPhone = useIsPhone();
  const shown = useStore(sidebarShown);
  const width = useStore(sidebarWidth);
  const drawer = useStore(drawerOpen);

  useEffect(watchHub, []);
  useEffect(watchDrops, []);
  useEffect(() => {
    // Plain HTTP has no service workers, and the app then needs the hub to start.
    if (import.meta.env.PROD) navigator.serviceWorker?.register("/sw.js").catch(() => {});
  }, []);
  useEffect(() => resumeDrafts(me.id), [me.id]);
  // biome-ignore lint/correctness/useExhaustiveDependencies: going anywhere closes the drawer
  useEffect(() => drawerOpen.set(false), [path]);
  useEffect(() => {
    addEventListener("keydown", onShortcut);
    return () => removeEventListener("keydown", onShortcut);
  }, []);

  return (
    <div className="shell">
      <button type="button" className="skip button" onClick={() => document.querySelector("main")?.focus()}>
        Skip to the page
      </button>
      {isPhone && drawer && (
        <Modal className="drawer" onClose={() => drawerOpen.set(false)}>
          <ModalTitle className="visually-hidden">Sidebar</ModalTitle>
          <Sidebar />
        </Modal>
      )}
      {!isPhone && shown && (
        <aside style={{ width }}>
          <Sidebar />
          <Resizer width={width} />
        </aside>
      )}
      <main tabIndex={-1}>
        <Suspense fallback={<Loading />}>
          <Routes />
        </Suspense>
      </main>
    </div>
  );
}

function Resizer({ width }: { width: number }) {
  const minWidth = 220;
  const maxWidth = 480;
  const resize = (to: number) => sidebarWidth.set(Math.round(Math.max(minWidth, Math.min(maxWidth, to))));
  return (
    <hr
      className="resizer"
      tabIndex={0}
      aria-label="Sidebar width"
      aria-orientation="vertical"
      aria-valuenow={width}
      aria-valuemin={minWidth}
      aria-valuemax={maxWidth}
      onPointerDown={(event: PointerEvent) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={(event) => event.currentTarget.hasPointerCapture(event.pointerId) && resize(event.clientX)}
      onKeyDown={(event: KeyboardEvent) => resize(width + ({ ArrowLeft: -16, ArrowRight: 16 }[event.key] ?? 0))}
    />
  );
}
