import { QueryClientProvider } from "@tanstack/react-query";
import { Suspense, useEffect } from "react";
import { Route, Switch, useLocation } from "wouter";
import { queryClient } from "./api/client";
import { Me, useHub } from "./api/session";
import { AuthRoutes } from "./auth/routes";
import { closeDialogs, Dialogs } from "./ui/Dialog";
import { deferred } from "./ui/deferred";
import { ErrorBoundary } from "./ui/ErrorBoundary";
import { Loaded, Loading } from "./ui/Loaded";
import { Toasts } from "./ui/Toast";

export const Shell = deferred(() => import("./shell/Shell"));
const PublicPage = deferred(() => import("./public/PublicPage"));

/** The sign-in pages are listed in auth/routes.tsx, and the pages beside the sidebar in shell/routes.tsx. */
function Routes() {
  return (
    <Switch>
      <Route path="/p/:token/:id?">{({ token, id }) => <PublicPage token={token} id={id} />}</Route>
      <Route component={HubPages} />
    </Switch>
  );
}

function HubPages() {
  return (
    <Loaded query={useHub()}>
      {(hub) => (
        <AuthRoutes hub={hub}>
          <Shell key={hub.user?.id} />
        </AuthRoutes>
      )}
    </Loaded>
  );
}

function Frame() {
  const user = useHub().data?.user ?? null;
  const [path] = useLocation();
  // biome-ignore lint/correctness/useExhaustiveDependencies: a dialog belongs to the page that opened it
  useEffect(() => closeDialogs, [path]);
  return (
    <Me value={user}>
      <Suspense fallback={<Loading />}>
        <Routes />
      </Suspense>
      {user && <Dialogs />}
      <Toasts />
    </Me>
  );
}

export function App() {
  return (
    <ErrorBoundary>
      <QueryClientProvider client={queryClient}>
        <Frame />
      </QueryClientProvider>
    </ErrorBoundary>
  );
}
