import { useInfiniteQuery, useQuery } from "@tanstack/react-query";
import { Ban, FileText, UserMinus } from "lucide-react";
import { Link, useSearchParams } from "wouter";
import { allPages, api, ok } from "../../api/client";
import { queryKeys } from "../../api/queryKeys";
import { atLeast } from "../../api/roles";
import type { Reach, Subject, Workspace } from "../../api/schema";
import { roleName } from "../../roles/choices";
import { Button } from "../../ui/Button";
import { SelectField } from "../../ui/Field";
import { Loaded } from "../../ui/Loaded";
import { Badge } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { Time } from "../../ui/Time";
import { askToRevoke } from "../keys/Keys";
import { Row, Rows, ShowMore } from "../parts";
import { membersQuery } from "../workspace/queries";
import { showRemoval } from "../workspace/RemoveDialog";
import { ExportButton } from "./ExportButton";
import { askToEndShare } from "./endShare";

const kinds: Record<Subject["kind"], { label: string; parameter: "user_id" | "group_id" | "key_id" }> = {
  member: { label: "Members", parameter: "user_id" },
  guest: { label: "Guests", parameter: "user_id" },
  user: { label: "Other people on this hub", parameter: "user_id" },
  group: { label: "Groups", parameter: "group_id" },
  api_key: { label: "API keys", parameter: "key_id" },
};

export const reviewPath = (workspaceId: string, subjectId: string) =>
  `/workspaces/${workspaceId}/settings?section=access&of=${subjectId}`;

export function AccessReview({ workspace }: { workspace: Workspace }) {
  const { id } = workspace;
  const [parameters, setParameters] = useSearchParams();
  const query = useQuery({
    queryKey: queryKeys.settings.subjects(id),
    queryFn: async () => {
      const all = await allPages((query) =>
        api.GET("/workspaces/{id}/access/subjects", { params: { path: { id }, query } }),
      );
      return all.sort((a, b) => a.name.localeCompare(b.name));
    },
  });
  const subject = query.data?.find((known) => known.id === parameters.get("of"));
  return (
    <>
      <Section title="Access review" description="See all that somebody can reach here, and why.">
        <Loaded query={query}>
          {(subjects) => (
            <SelectField
              label="Person, group or key"
              value={subject?.id ?? ""}
              onChange={({ target }) => setParameters({ section: "access", of: target.value }, { replace: true })}
            >
              <option value="">Choose…</option>
              {Object.entries(kinds).map(([kind, { label }]) => (
                <SubjectOptions key={kind} label={label} subjects={subjects.filter((one) => one.kind === kind)} />
              ))}
            </SelectField>
          )}
        </Loaded>
      </Section>
      {subject && <Reaches key={subject.id} workspace={workspace} subject={subject} />}
    </>
  );
}

function SubjectOptions({ label, subjects }: { label: string; subjects: Subject[] }) {
  if (!subjects.length) return null;
  return (
    <optgroup label={label}>
      {subjects.map(({ id, name, username }) => (
        <option key={id} value={id}>
          {username ? `${name} (${username})` : name}
        </option>
      ))}
    </optgroup>
  );
}

interface Props {
  workspace: Workspace;
  subject: Subject;
}

function Reaches({ workspace, subject }: Props) {
  const { id } = workspace;
  const choice = { [kinds[subject.kind].parameter]: subject.id };
  const query = useInfiniteQuery({
    queryKey: queryKeys.settings.reach(id, subject.id),
    initialPageParam: undefined as string | undefined,
    queryFn: ({ pageParam: cursor }) =>
      ok(api.GET("/workspaces/{id}/access", { params: { path: { id }, query: { ...choice, limit: 200, cursor } } })),
    getNextPageParam: (page) => page.next_cursor,
  });
  return (
    <Section
      title={`What ${subject.name} can reach`}
      description="Each holds for the notes under it too, down to those that are restricted."
      actions={
        <>
          <ExportButton route={`/workspaces/${id}/access/export?${new URLSearchParams(choice)}`} />
          <EndAll workspace={workspace} subject={subject} />
        </>
      }
    >
      <Loaded query={query}>
        {({ pages }) => (
          <Rows label="Reach" empty="No note in this workspace.">
            {pages
              .flatMap(({ items }) => items)
              .sort((a, b) => placeOf(a).localeCompare(placeOf(b)))
              .map((reach) => (
                <ReachRow key={reach.note_id} reach={reach} subject={subject} />
              ))}
          </Rows>
        )}
      </Loaded>
      <ShowMore query={query} />
    </Section>
  );
}

const placeOf = ({ path, title }: Reach) => [...path, title].join("\t");

function EndAll({ workspace, subject: { kind, id, name } }: Props) {
  const member = useQuery(membersQuery(workspace.id)).data?.find(({ user_id }) => user_id === id);
  if (kind === "api_key") {
    return (
      <Button icon={Ban} onClick={() => askToRevoke({ id, name })}>
        Revoke key
      </Button>
    );
  }
  const stays = kind === "member" && (!member || member.tied_role || atLeast(member.role, workspace.role));
  if (kind === "group" || stays) return null;
  return (
    <Button icon={UserMinus} onClick={() => showRemoval(workspace, id, name)}>
      Remove from workspace
    </Button>
  );
}

function reasonOf({ source, grant }: Reach, { kind }: Subject): string {
  if (source === "ownership") return "Owns it, and may edit it";
  if (grant?.group_id) return `Shared with the group ${grant.name}`;
  if (grant?.workspace_role) return `Shared with members from ${grant.workspace_role} up`;
  if (grant) return "Shared with them by name";
  if (kind === "api_key") return "By the key's role";
  return kind === "group" ? "The group is tied to the workspace" : "By their role in the workspace";
}

function ReachRow({ reach, subject }: { reach: Reach; subject: Subject }) {
  const { note_id, title, path, role, powers, grant } = reach;
  return (
    <Row
      icon={<FileText />}
      name={<Link href={`/notes/${note_id}`}>{title}</Link>}
      badges={reach.trashed && <Badge>In the trash</Badge>}
      facts={[
        path.length > 0 && `In ${path.join(" / ")}`,
        roleName({ role }) + (role !== "admin" && powers.length ? `, can ${powers.join(", ")}` : ""),
        reasonOf(reach, subject),
        grant?.expires_at && <Time key="ends" label="Ends" at={grant.expires_at} />,
      ]}
    >
      {grant && (
        <Button small onClick={() => askToEndShare({ ...grant, title })}>
          End share
        </Button>
      )}
    </Row>
  );
}
