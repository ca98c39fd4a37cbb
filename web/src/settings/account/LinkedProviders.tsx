import { useQuery } from "@tanstack/react-query";
import { api, ok } from "../../api/client";
import type { LinkedProvider } from "../../api/schema";
import { useHub } from "../../api/session";
import { linkedProvidersQuery, visitProvider } from "../../auth/Providers";
import { Avatar } from "../../ui/Avatar";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { attempt } from "../../ui/Toast";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";

export function LinkedProviders() {
  const offered = useHub().data?.providers ?? [];
  const query = useQuery(linkedProvidersQuery);
  if (!offered.length && !query.data?.length) return null;
  const startLinking = (id: string) => visitProvider(id, { purpose: "link", next: "/settings?section=security" });
  return (
    <Section title="Single sign-on" description="Accounts elsewhere that sign you in here.">
      <Loaded query={query}>
        {(linked) => (
          <Rows label="Providers">
            {linked.map((link) => (
              <LinkedRow
                key={link.provider_id}
                link={link}
                unlink={(id) => ok(api.DELETE("/me/providers/{id}", byId(id)))}
              />
            ))}
            {offered
              .filter(({ id }) => !linked.some(({ provider_id }) => provider_id === id))
              .map(({ id, name }) => (
                <Row key={id} icon={<Avatar name={name} square />} name={name} more="Not linked">
                  <Button small onClick={() => attempt(() => startLinking(id))}>
                    Link
                  </Button>
                </Row>
              ))}
          </Rows>
        )}
      </Loaded>
    </Section>
  );
}

export function LinkedRow({ link, unlink }: { link: LinkedProvider; unlink: (id: string) => Promise<unknown> }) {
  const { provider_id, name, enabled, email, last_used_at } = link;
  const askToUnlink = () =>
    ask({
      title: `Unlink ${name}?`,
      body: "The account here stays, with its other ways to sign in.",
      action: "Unlink",
      danger: true,
      onConfirm: () => saveSetting(unlink(provider_id), `${name} is unlinked`),
    });
  return (
    <Row
      icon={<Avatar name={name} square />}
      name={name}
      badges={<Badge tone={enabled ? "success" : "neutral"}>{enabled ? "Linked" : "Switched off"}</Badge>}
      facts={[email, <Time key="used" label="Last used" at={last_used_at} />]}
    >
      <Button small onClick={askToUnlink}>
        Unlink
      </Button>
    </Row>
  );
}
