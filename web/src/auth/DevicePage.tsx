import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { Link, useSearchParams } from "wouter";
import { api, ok } from "../api/client";
import { queryKeys } from "../api/queryKeys";
import { useMe } from "../api/session";
import { Button } from "../ui/Button";
import { TextField } from "../ui/Field";
import { Form, SubmitButton } from "../ui/Form";
import { Loading } from "../ui/Loaded";
import { messageOf, Notice } from "../ui/Notice";
import { CardPage } from "../ui/Page";
import { attempt } from "../ui/Toast";
import { SignedInAs } from "./SignedInAs";

const outcomes = {
  approve: ["Approved", "You can close this page and go back to the terminal."],
  deny: ["Denied", "The device was given no access."],
} as const;

/** Where a user approves the code that a command shows (RFC 8628). */
export function DevicePage() {
  const footer = <SignedInAs user={useMe()} />;
  const [params, setParams] = useSearchParams();
  const code = params.get("code") ?? "";
  const [decision, setDecision] = useState<keyof typeof outcomes>();
  const forCode = { params: { path: { user_code: code } } };
  const { data: request, ...query } = useQuery({
    queryKey: queryKeys.device(code),
    queryFn: () => ok(api.GET("/me/devices/{user_code}", forCode)),
    // The hub counts wrong codes, so a code is sent again only if the user asks.
    enabled: !!code && !decision,
    refetchOnWindowFocus: false,
    refetchOnReconnect: false,
    retry: false,
  });

  async function decide(verb: keyof typeof outcomes) {
    await ok(api.POST(`/me/devices/{user_code}/${verb}`, forCode));
    setDecision(verb);
  }

  if (decision) {
    return (
      <CardPage title={outcomes[decision][0]} description={outcomes[decision][1]}>
        <Link href="/settings?section=sessions" className="button">
          See your sessions and spokes
        </Link>
      </CardPage>
    );
  }
  if (query.isLoading) return <Loading />;
  if (!request) {
    return (
      <CardPage title="Connect a device" description="Type the code that your terminal shows." footer={footer}>
        {query.error && <Notice tone="danger">{messageOf(query.error)}</Notice>}
        <Form onSubmit={(field) => (field("code") === code ? query.refetch() : setParams({ code: field("code") }))}>
          <TextField
            label="Code"
            name="code"
            defaultValue={code}
            placeholder="XXXX-XXXX"
            autoComplete="off"
            autoCapitalize="characters"
            spellCheck={false}
            autoFocus
            required
          />
          <SubmitButton>Continue</SubmitButton>
        </Form>
      </CardPage>
    );
  }
  const spoke = request.kind === "spoke";
  return (
    <CardPage
      title={spoke ? "Connect a folder?" : "Sign in a program?"}
      description="Approve only if you started this yourself, and your terminal shows the same code."
      footer={footer}
    >
      <p className="device-code">{code.toUpperCase()}</p>
      <dl className="card-facts">
        <dt>Device</dt>
        <dd>{request.name || "Unnamed"}</dd>
        <dt>Address</dt>
        <dd>{request.ip}</dd>
        <dt>It can</dt>
        <dd>{spoke ? "Read and change your notes, as you can" : "Do everything that you can on this hub"}</dd>
      </dl>
      <Form onSubmit={() => decide("approve")}>
        <div className="actions">
          <Button onClick={() => attempt(() => decide("deny"))}>Deny</Button>
          <SubmitButton>Approve</SubmitButton>
        </div>
      </Form>
    </CardPage>
  );
}
