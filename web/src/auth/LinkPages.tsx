import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import { api, hasStatus, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { type FieldReader, Form, SubmitButton } from "../ui/Form";
import { Loaded } from "../ui/Loaded";
import { Notice } from "../ui/Notice";
import { CardPage } from "../ui/Page";
import { EmailField } from "./fields";
import { rememberReturnAddress, returnAddress, returnAfterMail, returningTo } from "./returnAddress";

function BackToLogin() {
  return <Link href={returningTo(returnAddress())}>Back to signing in</Link>;
}

export const backToLogin = <BackToLogin />;

interface AskForLinkProps {
  title: string;
  description: string;
  route: "/auth/forgot-password" | "/auth/magic-link";
}

export function AskForLinkPage({ title, description, route }: AskForLinkProps) {
  const [sentTo, setSentTo] = useState("");
  if (sentTo) {
    return (
      <CardPage title="Check your mail" footer={backToLogin}>
        <p className="muted" role="status">
          If an account has the address <strong>{sentTo}</strong>, a link is on its way.
        </p>
      </CardPage>
    );
  }
  return (
    <CardPage title={title} description={description} footer={backToLogin}>
      <Form
        onSubmit={async (field) => {
          await ok(api.POST(route, { body: { email: field("email") } }));
          rememberReturnAddress();
          setSentTo(field("email"));
        }}
      >
        <EmailField />
        <SubmitButton>Send the link</SubmitButton>
      </Form>
    </CardPage>
  );
}

interface RedeemLinkProps {
  token: string;
  title: string;
  description: string;
  action: string;
  /** Where to get a new link. */
  newLinkPath: string;
  redeem: (field: FieldReader) => Promise<unknown>;
  children?: ReactNode;
}

/** The page of a mailed link. Only its button redeems the link, because mail scanners open links too. */
export function RedeemLinkPage({ token, title, description, action, newLinkPath, redeem, children }: RedeemLinkProps) {
  const [isInvalid, setInvalid] = useState(false);
  const link = useQuery({
    queryKey: queryKeys.mailedLink(token),
    queryFn: () => ok(api.POST("/auth/check-link", { body: { token } })),
    // Asking again after the link has been used here would replace the page while it is leaving.
    staleTime: "static",
    gcTime: 0,
  });
  if (isInvalid || hasStatus(link.error, 404, 410)) {
    return (
      <CardPage title="This link no longer works" description="It has expired or been used." footer={backToLogin}>
        <Link href={returningTo(returnAfterMail(), newLinkPath)} className="button primary">
          Get a new link
        </Link>
      </CardPage>
    );
  }
  return (
    <CardPage title={title} description={description} footer={backToLogin}>
      <Loaded query={link}>
        {({ username, ends_credentials }) => (
          <Form
            onSubmit={(field) =>
              redeem(field).catch((error) => (hasStatus(error, 404, 410) ? setInvalid(true) : Promise.reject(error)))
            }
          >
            {ends_credentials && (
              <Notice tone="warning">
                The account {username} has never confirmed this address, so going on ends its password, sessions, API
                keys and linked providers. To keep them, sign in as before and confirm the address in your settings.
              </Notice>
            )}
            {children}
            <SubmitButton>{action}</SubmitButton>
          </Form>
        )}
      </Loaded>
    </CardPage>
  );
}
