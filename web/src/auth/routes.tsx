import type { ReactNode } from "react";
import { Redirect, Route, Switch } from "wouter";
import type { Lobby } from "../api/schema";
import { DevicePage } from "./DevicePage";
import { InvitePage } from "./InvitePage";
import { LoginPage } from "./LoginPage";
import { RegisterPage, SetupPage } from "./RegisterPages";
import { ForgotPasswordPage, ResetPasswordPage } from "./ResetPages";
import { returningTo } from "./returnAddress";

/** The ways in. Any other address shows the children to a signed-in user, and leads everybody else to signing in. */
export function AuthRoutes({ hub, children }: { hub: Lobby; children: ReactNode }) {
  const signedIn = (page: ReactNode) => (hub.user ? page : <ToSignIn hub={hub} />);
  return (
    <Switch>
      <Route path="/setup">{() => <SetupPage hub={hub} />}</Route>
      <Route path="/login">{() => <LoginPage hub={hub} />}</Route>
      <Route path="/register">{() => <RegisterPage hub={hub} />}</Route>
      <Route path="/forgot-password">{() => <ForgotPasswordPage hub={hub} />}</Route>
      <Route path="/reset-password/:token">{({ token }) => <ResetPasswordPage token={token} />}</Route>
      <Route path="/invite/:token">{({ token }) => <InvitePage token={token} user={hub.user} />}</Route>
      <Route path="/device">{signedIn(<DevicePage />)}</Route>
      <Route>{signedIn(children)}</Route>
    </Switch>
  );
}

function ToSignIn({ hub }: { hub: Lobby }) {
  const here = location.pathname + location.search + location.hash;
  return <Redirect to={hub.needs_setup ? "/setup" : returningTo(here)} replace />;
}
