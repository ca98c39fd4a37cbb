import { api, ok } from "../../api/client";
import type { Workspace } from "../../api/schema";
import { Button } from "../../ui/Button";
import { copyText } from "../../ui/Copy";
import { TextField } from "../../ui/Field";
import { type FieldReader, Form, SubmitButton } from "../../ui/Form";
import { Notice } from "../../ui/Notice";
import { Section } from "../../ui/Page";
import { NameFields, readNameFields } from "../NameFields";
import { Row, Rows } from "../parts";
import { byId, saveSetting } from "../save";
import { askToLeave } from "./departure";

const read = (field: FieldReader) => ({ ...readNameFields(field), website: field("website") });

export function General({ workspace }: { workspace: Workspace }) {
  const { id, personal, permissions } = workspace;
  const editable = permissions.can_manage_settings;
  return (
    <Section title="General" description={!editable && "Only the workspace's admins can change this."}>
      {personal ? (
        <Notice>This is your personal workspace. It takes no other members, but you can share any note in it.</Notice>
      ) : (
        <Form
          className="panel stack"
          onSubmit={(field) =>
            saveSetting(ok(api.PATCH("/workspaces/{id}", { ...byId(id), body: read(field) })), "Saved")
          }
        >
          <fieldset className="stack" disabled={!editable}>
            <NameFields of={workspace} />
            <TextField
              key={workspace.website}
              label="Website"
              name="website"
              defaultValue={workspace.website}
              placeholder="Optional"
              hint="Shown to the people whom you invite."
              inputMode="url"
              autoComplete="off"
              autoCapitalize="none"
            />
          </fieldset>
          {editable && (
            <div className="actions">
              <SubmitButton>Save</SubmitButton>
            </div>
          )}
        </Form>
      )}
      <Rows label="More">
        <Row name="Id, for scripts" more={<code>{id}</code>}>
          <Button onClick={() => copyText(id)}>Copy id</Button>
        </Row>
        {permissions.can_leave && (
          <Row name="Leave this workspace" more="What you wrote stays. To come back, you need a new invite.">
            <Button variant="danger" onClick={() => askToLeave(workspace)}>
              Leave
            </Button>
          </Row>
        )}
      </Rows>
    </Section>
  );
}
