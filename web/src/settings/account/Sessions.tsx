import { useQuery } from "@tanstack/react-query";
import { FolderSync, Monitor, Smartphone, SquareTerminal } from "lucide-react";
import { Link } from "wouter";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { Session } from "../../api/schema";
import { Button } from "../../ui/Button";
import { ask } from "../../ui/Dialog";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { formatDate, Time } from "../../ui/Time";
import { deviceName } from "../device";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";

export function Sessions() {
  const query = useQuery({
    queryKey: queryKeys.settings.sessions,
    queryFn: () => allPages((query) => api.GET("/me/sessions", { params: { query } })),
  });
  const connect = (
    <Link href="/settings?section=connect" className="button">
      Connect a folder
    </Link>
  );
  return (
    <Loaded query={query}>
      {(sessions) => {
        const rows = (spokes: boolean) =>
          sessions
            .filter(({ kind }) => (kind === "spoke") === spokes)
            .sort((a, b) => Number(b.current) - Number(a.current))
            .map((session) => <SessionRow key={session.id} session={session} />);
        return (
          <>
            <Section
              title="Sessions"
              description="The browsers and programs that are signed in as you."
              actions={sessions.length > 1 && <Button onClick={askToEndOthers}>Sign out everywhere else</Button>}
            >
              <Rows label="Sessions">{rows(false)}</Rows>
            </Section>
            <Section title="Spokes" description="Folders that are kept in sync with your notes." actions={connect}>
              <Rows label="Spokes" empty="No folder is connected.">
                {rows(true)}
              </Rows>
            </Section>
          </>
        );
      }}
    </Loaded>
  );
}

function SessionRow({ session }: { session: Session }) {
  const { id, kind, current, user_agent } = session;
  const name = session.name || deviceName(user_agent);
  const Icon = { spoke: FolderSync, api: SquareTerminal, browser: /Mobi/.test(user_agent) ? Smartphone : Monitor }[
    kind
  ];
  const action = kind === "spoke" ? "Disconnect" : "Sign out";
  const askToEnd = () =>
    ask({
      title: `${action} ${name}?`,
      body:
        kind === "spoke"
          ? "The folder stops syncing. Its files stay where they are, and it can be connected again."
          : "It has to sign in again to go on.",
      action,
      danger: true,
      onConfirm: () => saveSetting(ok(api.DELETE("/me/sessions/{id}", byId(id)))),
    });
  const seen = <Time label="Active" at={session.last_seen_at} />;
  return (
    <Row
      icon={<Icon />}
      name={name}
      badges={current && <Badge tone="success">This browser</Badge>}
      facts={[!current && seen, session.ip, `Since ${formatDate(session.created_at)}`]}
      more={
        session.client_changed_at && (
          <Badge tone="warning">
            <Time label="Changed program or network" at={session.client_changed_at} />
          </Badge>
        )
      }
    >
      {!current && (
        <Button small onClick={askToEnd}>
          {action}
        </Button>
      )}
    </Row>
  );
}

function askToEndOthers() {
  ask({
    title: "Sign out everywhere else?",
    body: "Every other browser, program and spoke has to sign in again. API keys keep working.",
    action: "Sign them out",
    danger: true,
    onConfirm: () => saveSetting(ok(api.DELETE("/me/sessions", { params: { query: { keep_current: true } } }))),
  });
}
