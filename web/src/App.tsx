import { QueryClientProvider } from "@tanstack/react-query";
import { lazy, Suspense, useEffect } from "react";
import { Redirect, Route, Switch, useLocation } from "wouter";
import { queryClient } from "./api/client";
import { Me, useHub } from "./api/session";
import { closeDialogs, Dialogs } from "./ui/Dialog";
import { ErrorBoundary } from "./ui/ErrorBoundary";
import { Loaded, Loading } from "./ui/Loaded";
import { Toasts } from "./ui/Toast";

const Shell = lazy(() => import("./shell/Shell"));
const PublicPage = lazy(() => import("./public/PublicPage"));

/** The pages that need no account. The others are listed in shell/routes.tsx. */
function Routes() {
  return (
    <Switch>
      <Route path="/p/:token/:id?">{({ token, id }) => <PublicPage token={token} id={id} />}</Route>
      <Route component={SignedIn} />
    </Switch>
  );
}

function SignedIn() {
  return (
    <Loaded query={useHub()}>
      {(hub) => {
        if (hub.user) return <Shell key={hub.user.id} />;
        if (hub.needs_setup) return <Redirect to="/setup" replace />;
        const here = location.pathname + location.search + location.hash;
        return <Redirect to={here === "/" ? "/login" : `/login?next=${encodeURIComponent(here)}`} replace />;
      }}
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
