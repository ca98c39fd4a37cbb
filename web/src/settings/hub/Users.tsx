import { keepPreviousData, useInfiniteQuery } from "@tanstack/react-query";
import { Plus } from "lucide-react";
import { useState } from "react";
import { api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import type { User } from "../../api/schema";
import { useHub, useMe } from "../../api/session";
import { Avatar } from "../../ui/Avatar";
import { Button } from "../../ui/Button";
import { InlineSelect } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { useDebounced } from "../../ui/useDebounced";
import { capitalise } from "../../ui/words";
import { options } from "../options";
import { Row, Rows, ShowMore } from "../parts";
import { askForUser, UserActions } from "./UserActions";

export function Users() {
  const [text, setText] = useState("");
  const [state, setState] = useState<User["status"] | "deleted" | "">("");
  const mailAvailable = !!useHub().data?.mail_available;
  const q = useDebounced(text.trim());
  const filter = state === "deleted" ? { q, deleted: true } : { q, status: state || undefined };
  const users = useInfiniteQuery({
    queryKey: queryKeys.settings.users(filter),
    initialPageParam: undefined as string | undefined,
    queryFn: ({ pageParam }) =>
      ok(api.GET("/users", { params: { query: { ...filter, limit: 50, cursor: pageParam } } })),
    getNextPageParam: (page) => page.next_cursor,
    placeholderData: keepPreviousData,
  });
  return (
    <Section
      title="Users"
      description="Every account on this hub, guests included."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => askForUser(mailAvailable)}>
          New user
        </Button>
      }
    >
      <div className="row">
        <input
          className="input"
          type="search"
          aria-label="Find a user"
          placeholder="Find by name or email"
          onChange={(event) => setText(event.target.value)}
        />
        <InlineSelect label="Status" value={state} onChange={(event) => setState(event.target.value as typeof state)}>
          {options({ All: "", Active: "active", Pending: "pending", Disabled: "disabled", Deleted: "deleted" })}
        </InlineSelect>
      </div>
      <Loaded query={users}>
        {({ pages }) => (
          <Rows label="Users" empty="No user matches.">
            {pages.flatMap(({ items }) =>
              items.map((user) => "status" in user && <UserRow key={user.id} user={user} />),
            )}
          </Rows>
        )}
      </Loaded>
      <ShowMore query={users} />
    </Section>
  );
}

function UserRow({ user }: { user: User }) {
  const { status, deleted_at, last_login_at } = user;
  const badges = (
    <>
      {user.id === useMe().id && <Badge>You</Badge>}
      {user.is_admin && <Badge tone="info">Hub admin</Badge>}
      {user.is_guest && <Badge>Guest</Badge>}
      {status !== "active" && <Badge tone="warning">{deleted_at ? "Deleted" : capitalise(status)}</Badge>}
      {user.locked_until && <Badge tone="danger">Locked</Badge>}
      {user.mfa_enabled && <Badge tone="success">Second factor</Badge>}
    </>
  );
  const seen = last_login_at ? <Time label="Signed in" at={last_login_at} /> : "Never signed in";
  return (
    <Row
      icon={<Avatar name={user.name} />}
      name={user.name}
      badges={badges}
      facts={[user.username, user.email, deleted_at ? <Time key="deleted" label="Deleted" at={deleted_at} /> : seen]}
    >
      <UserActions user={user} />
    </Row>
  );
}
