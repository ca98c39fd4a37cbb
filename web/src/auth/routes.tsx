import { lazy, type ReactNode } from "react";
import { Redirect, Route, Switch } from "wouter";
import type { Lobby } from "../api/schema";
import { DevicePage } from "./DevicePage";
import { DirectoryPage } from "./DirectoryPage";
import { InvitePage } from "./InvitePage";
import { LoginPage } from "./LoginPage";
import { MagicLinkPage } from "./MagicLinkPage";
import { RegisterPage, SetupPage } from "./RegisterPages";
import { ForgotPasswordPage, ResetPasswordPage } from "./ResetPages";
import { returningTo } from "./returnAddress";
import { SecondFactorPage } from "./SecondFactor";
import { VerifyEmailPage } from "./VerifyPages";

const EnrolPage = lazy(() => import("../settings/account/EnrolPage"));

/** The pages for signing in and joining. Any other address shows the children, or leads to signing in first. */
export function AuthRoutes({ hub, children }: { hub: Lobby; children: ReactNode }) {
  if (hub.needs_second_factor) return <EnrolPage />;
  const signedIn = (page: ReactNode) => (hub.user ? page : <ToSignIn hub={hub} />);
  return (
    <Switch>
      <Route path="/setup">{() => <SetupPage hub={hub} />}</Route>
      <Route path="/login">{() => <LoginPage hub={hub} />}</Route>
      <Route path="/register">{() => <RegisterPage hub={hub} />}</Route>
      <Route path="/forgot-password">{() => <ForgotPasswordPage hub={hub} />}</Route>
      <Route path="/reset-password/:token">{({ token }) => <ResetPasswordPage token={token} />}</Route>
      <Route path="/verify-email/:token?">{({ token }) => <VerifyEmailPage hub={hub} token={token} />}</Route>
      <Route path="/magic-link/:token?">{({ token }) => <MagicLinkPage token={token} />}</Route>
      <Route path="/directory/:id">{({ id }) => <DirectoryPage id={id} hub={hub} />}</Route>
      <Route path="/second-factor" component={SecondFactorPage} />
      <Route path="/invite/:token">{({ token }) => <InvitePage token={token} hub={hub} />}</Route>
      <Route path="/device">{signedIn(<DevicePage />)}</Route>
      <Route>{signedIn(children)}</Route>
    </Switch>
  );
}

function ToSignIn({ hub }: { hub: Lobby }) {
  const here = location.pathname + location.search + location.hash;
  return <Redirect to={hub.needs_setup ? "/setup" : returningTo(here)} replace />;
}
